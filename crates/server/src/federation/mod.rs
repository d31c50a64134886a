//! The routes that other instances use.

mod discovery;
mod entities;
mod inbox;
mod verify;

use std::sync::Arc;

use axum::{
    Router,
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use versia_client::paths;

use crate::node::Node;

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .route(paths::VERSIONS, get(discovery::versions))
        .route(paths::WEBFINGER, get(discovery::webfinger))
        .route(paths::INSTANCE, get(discovery::instance))
        .route(paths::INBOX, post(inbox::receive))
        .route(paths::MESSAGING, post(inbox::message))
        .route("/.versia/v0.6/instance/collections/{name}", get(entities::staff))
        .route("/.versia/v0.6/entities/{kind}/{id}", get(entities::entity))
        .route("/.versia/v0.6/entities/{kind}/{id}/collections/{name}", get(entities::collection))
}

fn versia_response(body: Vec<u8>) -> Response {
    let mut response = axum::body::Body::from(body).into_response();
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(versia_entity::CONTENT_TYPE));
    response
}
