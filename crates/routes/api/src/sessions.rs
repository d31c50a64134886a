//! Browsers that are signed in to the console.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{auth::sessions::Browser, time::rfc3339};
use versia_routes_common::{error::Result, extract::Segments};

use crate::{
    Api, List, Routes,
    extract::{Administrator, Authorized},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_own_sessions, end_own_sessions))
        .routes(routes!(end_own_session))
        .routes(routes!(list_sessions, end_sessions))
        .routes(routes!(end_session))
}

#[derive(Serialize, ToSchema)]
struct Session {
    id: String,
    /// Such as `Firefox on Linux`.
    device: Option<String>,
    opened_at: Option<String>,
    expires_at: String,
}

impl From<Browser> for Session {
    fn from(Browser { id, device, opened_at, expires_at }: Browser) -> Self {
        Self { id, device, opened_at: opened_at.map(rfc3339), expires_at: rfc3339(expires_at) }
    }
}

/// List one's own sessions
///
/// With an administrator's token, these are the operator's.
#[utoipa::path(get, path = "/account/sessions",
    responses((status = 200, description = "All of them", body = List<Session>)))]
async fn list_own_sessions(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<List<Session>>> {
    Ok(List::whole(api.sessions.own(&caller).await?))
}

/// End all of one's own sessions
#[utoipa::path(delete, path = "/account/sessions", responses((status = 204, description = "Ended")))]
async fn end_own_sessions(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<StatusCode> {
    api.sessions.end_others(&caller, None).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// End one of one's own sessions
#[utoipa::path(delete, path = "/account/sessions/{session}", params(("session" = String, Path)),
    responses((status = 204, description = "Ended")))]
async fn end_own_session(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<String>,
) -> Result<StatusCode> {
    api.sessions.end_own(&caller, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a user's sessions
#[utoipa::path(get, path = "/users/{name}/sessions", params(("name" = String, Path)),
    responses((status = 200, description = "All of them", body = List<Session>)))]
async fn list_sessions(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<Json<List<Session>>> {
    let user = api.directory.local_user(&name).await?;
    Ok(List::whole(api.sessions.of(&by, Some(&user)).await?))
}

/// End all of a user's sessions
#[utoipa::path(delete, path = "/users/{name}/sessions", params(("name" = String, Path)),
    responses((status = 204, description = "Ended")))]
async fn end_sessions(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.sessions.end(&by, Some(user), None).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// End one of a user's sessions
#[utoipa::path(delete, path = "/users/{name}/sessions/{session}", params(("name" = String, Path), ("session" = String, Path)),
    responses((status = 204, description = "Ended")))]
async fn end_session(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments((name, id)): Segments<(String, String)>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.sessions.end(&by, Some(user), Some(id)).await?;
    Ok(StatusCode::NO_CONTENT)
}
