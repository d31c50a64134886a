//! Internal to versia-node: the routes that other instances use. Its items may change in any release.

mod discovery;
mod entities;
mod inbox;
mod node_info;
mod robots;
mod verify;

use std::sync::Arc;

use axum::{
    Router,
    http::{HeaderValue, StatusCode, header},
    middleware::map_response,
    response::{IntoResponse, Response},
    routing::{MethodRouter, get, post},
};
use versia_client::paths;
use versia_core::{
    about::About,
    config::Config,
    delivery::DeliveryQueue,
    directory::Directory,
    federation::{inbox::Inbox, refusals::Refusals, serving::Serving, verify::Verifier},
    instance::LocalInstance,
    metrics::Metrics,
};
use versia_routes_common::{error::method_not_allowed, limits::Limits};

/// What the routes for other instances call.
pub struct Federation {
    pub config: Arc<Config>,
    pub instance: Arc<LocalInstance>,
    pub metrics: Arc<Metrics>,
    pub delivery: Arc<DeliveryQueue>,
    pub verifier: Arc<Verifier>,
    pub inbox: Arc<Inbox>,
    pub serving: Arc<Serving>,
    pub directory: Arc<Directory>,
    pub about: Arc<About>,
    pub refusals: Arc<Refusals>,
    pub limits: Arc<Limits>,
    /// What a browser gets for an entity that has no page.
    pub missing_page: fn() -> Response,
}

impl AsRef<Limits> for Federation {
    fn as_ref(&self) -> &Limits {
        &self.limits
    }
}

pub fn routes(federation: Federation) -> Router {
    Router::new()
        .route(paths::VERSIONS, for_any_origin(get(discovery::versions)))
        .route(paths::WEBFINGER, for_any_origin(get(discovery::webfinger)))
        .route(paths::INSTANCE, for_any_origin(get(discovery::instance)))
        .route("/.well-known/nodeinfo", for_any_origin(get(node_info::links)))
        .route("/nodeinfo/{version}", for_any_origin(get(node_info::document)))
        .route("/robots.txt", get(robots::rules))
        .route(paths::INBOX, post(inbox::receive))
        .route(paths::MESSAGING, post(inbox::message))
        .route("/.versia/v0.6/instance/collections/{name}", get(entities::staff))
        .route("/.versia/v0.6/entities/{kind}/{id}", get(entities::entity))
        .route("/.versia/v0.6/entities/{kind}/{id}/collections/{name}", get(entities::collection))
        .with_state(Arc::new(federation))
}

/// Lets a page of any site read every answer of a route, refusals too, as RFC 7033 asks.
fn for_any_origin(route: MethodRouter<Arc<Federation>>) -> MethodRouter<Arc<Federation>> {
    let open = async |response: Response| {
        ([(header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"), (header::ACCESS_CONTROL_EXPOSE_HEADERS, "*")], response)
    };
    route
        .options(async || (StatusCode::NO_CONTENT, [(header::ACCESS_CONTROL_ALLOW_HEADERS, "*")]))
        .fallback(method_not_allowed)
        .layer(map_response(open))
}

fn versia_response(body: Vec<u8>) -> Response {
    let mut response = axum::body::Body::from(body).into_response();
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(versia_entity::CONTENT_TYPE));
    response
}
