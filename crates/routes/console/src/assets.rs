//! Styles, scripts and icons, and what makes the console installable. All are compiled into the program.

use std::sync::{Arc, LazyLock};

use askama::Template;
use axum::{
    Json, Router,
    extract::State,
    http::header,
    response::IntoResponse,
    routing::{MethodRouter, get},
};
use serde_json::json;
use versia_core::secrets::digest;

use crate::{
    Console,
    page::{Frame, Page},
};

macro_rules! joined {
    ($folder:literal: $($file:literal),+) => { concat!($(include_str!(concat!("../assets/", $folder, "/", $file))),+) };
}

const STYLES: &str = joined!("styles": "base.css", "surfaces.css", "controls.css", "frame.css", "tables.css",
    "people.css", "notes.css", "composer.css", "threads.css", "notifications.css", "accounts.css", "records.css");
const SCRIPTS: &str = joined!("scripts": "page.js", "menus.js", "media.js", "actions.js", "feeds.js", "drafts.js", "composer.js",
    "suggestions.js", "live.js");
const JAVASCRIPT: &str = "text/javascript; charset=utf-8";

/// Part of the assets' addresses, so that no browser shows a new page with the styles of an old release.
pub fn version() -> &'static str {
    static VERSION: LazyLock<String> =
        LazyLock::new(|| digest([STYLES, SCRIPTS].concat().as_bytes()).chars().take(12).collect());
    &VERSION
}

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/assets/console.css", file("text/css; charset=utf-8", STYLES.as_bytes()))
        .route("/assets/console.js", file(JAVASCRIPT, SCRIPTS.as_bytes()))
        .route("/assets/icon.svg", file("image/svg+xml", include_bytes!("../assets/icon.svg")))
        .route("/assets/icon-192.png", file("image/png", include_bytes!("../assets/icon-192.png")))
        .route("/assets/icon-512.png", file("image/png", include_bytes!("../assets/icon-512.png")))
        .route("/assets/icon-maskable.png", file("image/png", include_bytes!("../assets/icon-maskable.png")))
        .route("/assets/manifest.json", get(manifest))
        // A service worker sees only the pages below its own address.
        .route("/console/service-worker.js", file(JAVASCRIPT, include_bytes!("../assets/service-worker.js")))
        .route("/console/offline", get(offline))
}

fn file(content_type: &'static str, bytes: &'static [u8]) -> MethodRouter<Arc<Console>> {
    get(async move || ([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "max-age=3600")], bytes))
}

async fn manifest(State(console): State<Arc<Console>>) -> impl IntoResponse {
    let icon = |name, size, purpose| json!({ "src": format!("/assets/icon-{name}.png"), "sizes": size, "type": "image/png", "purpose": purpose });
    let manifest = json!({
        "name": console.config.name(),
        "id": "/console",
        "start_url": "/console/",
        "scope": "/",
        "display": "standalone",
        "background_color": "#f1f4f4",
        "theme_color": "#f1f4f4",
        "icons": [icon("192", "192x192", "any"), icon("512", "512x512", "any"), icon("maskable", "512x512", "maskable")],
    });
    ([(header::CONTENT_TYPE, "application/manifest+json"), (header::CACHE_CONTROL, "max-age=3600")], Json(manifest))
}

#[derive(Template)]
#[template(path = "offline.html")]
struct Offline;

async fn offline(State(console): State<Arc<Console>>) -> Page {
    Frame { title: "No connection", site: console.config.name(), ..Frame::default() }.around(&Offline)
}
