//! All routes in one router. Each kind of caller is handed the capabilities that its routes call.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::State,
    http::HeaderMap,
    response::{IntoResponse, Response},
    routing::get,
};
use serde_json::{Value, json};
use versia_core::{instance::LocalInstance, node::Node, problem::Problem};
use versia_routes_api as api;
use versia_routes_common::{
    error::{ProblemResponse, Result, method_not_allowed},
    limits::Limits,
    pages::wants_page,
};
use versia_routes_console as console;
use versia_routes_federation as federation;

pub fn build(node: &Node) -> Router {
    let limits = Arc::new(Limits::new(&node.config));
    Router::new()
        .route("/health", get(health))
        .with_state(node.instance.clone())
        .merge(federation(node, &limits))
        .merge(api(node, &limits))
        .merge(console(node, &limits))
        .fallback(not_found)
        .method_not_allowed_fallback(method_not_allowed)
}

fn federation(node: &Node, limits: &Arc<Limits>) -> Router {
    federation::routes(federation::Federation {
        config: node.config.clone(),
        instance: node.instance.clone(),
        metrics: node.metrics.clone(),
        delivery: node.delivery.clone(),
        verifier: node.verifier.clone(),
        inbox: node.inbox.clone(),
        serving: node.serving.clone(),
        about: node.about.clone(),
        directory: node.directory.clone(),
        refusals: node.refusals.clone(),
        limits: limits.clone(),
        missing_page: console::not_found,
    })
}

fn api(node: &Node, limits: &Arc<Limits>) -> Router {
    api::routes(api::Api {
        instance: node.instance.clone(),
        metrics: node.metrics.clone(),
        delivery: node.delivery.clone(),
        tokens: node.tokens.clone(),
        directory: node.directory.clone(),
        sessions: node.sessions.clone(),
        credentials: node.credentials.clone(),
        roles: node.roles.clone(),
        accounts: node.accounts.clone(),
        sign_ups: node.sign_ups.clone(),
        about: node.about.clone(),
        entities: node.entities.clone(),
        collections: node.collections.clone(),
        timelines: node.timelines.clone(),
        posts: node.posts.clone(),
        threads: node.threads.clone(),
        conversations: node.conversations.clone(),
        bookmarks: node.bookmarks.clone(),
        lists: node.lists.clone(),
        filters: node.filters.clone(),
        search: node.search.clone(),
        notifications: node.notifications.clone(),
        safety: node.safety.clone(),
        imports: node.imports.clone(),
        exports: node.exports.clone(),
        definitions: node.definitions.clone(),
        workspaces: node.workspaces.clone(),
        records: node.records.clone(),
        documents: node.documents.clone(),
        record_imports: node.record_imports.clone(),
        sharing: node.sharing.clone(),
        events: node.events.clone(),
        policies: node.policies.clone(),
        moderation: node.moderation.clone(),
        refusals: node.refusals.clone(),
        limits: limits.clone(),
        shutdown: node.shutdown.clone(),
    })
}

fn console(node: &Node, limits: &Arc<Limits>) -> Router {
    console::routes(console::Console {
        imports: node.imports.clone(),
        exports: node.exports.clone(),
        config: node.config.clone(),
        instance: node.instance.clone(),
        metrics: node.metrics.clone(),
        delivery: node.delivery.clone(),
        diagnosis: node.diagnosis.clone(),
        directory: node.directory.clone(),
        tokens: node.tokens.clone(),
        sessions: node.sessions.clone(),
        credentials: node.credentials.clone(),
        roles: node.roles.clone(),
        sign_ups: node.sign_ups.clone(),
        about: node.about.clone(),
        entities: node.entities.clone(),
        collections: node.collections.clone(),
        timelines: node.timelines.clone(),
        live: node.live.clone(),
        threads: node.threads.clone(),
        conversations: node.conversations.clone(),
        bookmarks: node.bookmarks.clone(),
        lists: node.lists.clone(),
        filters: node.filters.clone(),
        search: node.search.clone(),
        notifications: node.notifications.clone(),
        safety: node.safety.clone(),
        posts: node.posts.clone(),
        accounts: node.accounts.clone(),
        follows: node.follows.clone(),
        groups: node.groups.clone(),
        interactions: node.interactions.clone(),
        definitions: node.definitions.clone(),
        workspaces: node.workspaces.clone(),
        records: node.records.clone(),
        documents: node.documents.clone(),
        record_imports: node.record_imports.clone(),
        setup: node.setup.clone(),
        sharing: node.sharing.clone(),
        policies: node.policies.clone(),
        moderation: node.moderation.clone(),
        refusals: node.refusals.clone(),
        limits: limits.clone(),
        shutdown: node.shutdown.clone(),
    })
}

async fn health(State(instance): State<Arc<LocalInstance>>) -> Result<Json<Value>> {
    instance.check_health().await?;
    Ok(Json(json!({ "status": "ok" })))
}

async fn not_found(headers: HeaderMap) -> Response {
    match wants_page(&headers) {
        true => console::not_found(),
        false => ProblemResponse(Problem::not_found("such route")).into_response(),
    }
}
