//! The page that says what the instance is, and what its rules are.

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};
use versia_core::about::{Settings, SignUpMode, Totals};

use crate::{
    Console,
    guest::Guest,
    html::from_markdown,
    page::{Frame, Page},
    preview::Preview,
};

pub fn routes() -> Router<Arc<Console>> {
    Router::new().route("/about", get(show))
}

#[derive(Template)]
#[template(path = "about.html")]
struct About<'a> {
    name: &'a str,
    description: Option<&'a str>,
    settings: Settings,
    totals: Totals,
}

async fn show(Guest(console): Guest) -> Page {
    let (name, description) = (console.config.name(), console.config.instance.description.as_deref());
    let page =
        About { name, description, settings: console.about.settings().await?, totals: console.about.totals().await? };
    let preview = Some(Preview::of_site(&console, "/about"));
    Frame { title: "About", site: name, indexable: true, preview, ..Frame::default() }.around(&page)
}
