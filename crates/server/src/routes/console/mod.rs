//! The web console and the public pages: rendered here, with the same services as the API, and nothing from other hosts.

mod documents;
mod html;
mod notes;
mod operator;
mod page;
mod people;
mod public;
mod records;
mod session;
mod social;

use std::sync::Arc;

use axum::{
    Router,
    http::{HeaderValue, header},
    middleware::map_response,
    response::{IntoResponse, Response},
    routing::get,
};
pub use page::not_found;
pub use public::page_of;

use crate::node::Node;

/// Images and sound may come from other hosts, but no page names one until its reader clicks.
const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' https:; media-src https:; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .merge(session::routes())
        .merge(operator::routes())
        .merge(social::routes())
        .merge(records::routes())
        .merge(documents::routes())
        .merge(public::routes())
        .route(
            "/assets/console.css",
            get(async || asset("text/css; charset=utf-8", include_str!("../../../assets/console.css"))),
        )
        .route(
            "/assets/console.js",
            get(async || asset("text/javascript; charset=utf-8", include_str!("../../../assets/console.js"))),
        )
        .route("/assets/icon.svg", get(async || asset("image/svg+xml", include_str!("../../../assets/icon.svg"))))
        .layer(map_response(async |response| protected(response)))
}

fn asset(content_type: &'static str, text: &'static str) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "max-age=3600")], text)
}

fn protected(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_DNS_PREFETCH_CONTROL, "off"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
