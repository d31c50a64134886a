//! The collections of entities and of the instance, and pinned notes.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use versia_core::{auth::Caller, entities::collections::Slice, problem::Problem};
use versia_entity::Reference;
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, Routes,
    entities::{Freshness, Target},
    extract::{Administrator, Authorized},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read_collection))
        .routes(routes!(pin_note, unpin_note))
        .routes(routes!(read_staff))
        .routes(routes!(add_staff, remove_staff))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Offsets {
    /// Items to skip.
    offset: Option<u64>,
    /// At least 1; the default and the most is 40.
    limit: Option<u64>,
}

impl From<Offsets> for Slice {
    fn from(Offsets { offset, limit }: Offsets) -> Self {
        Self { offset, limit }
    }
}

fn json_bytes(body: Vec<u8>) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

/// Read a collection, as peers get it
///
/// Its owner can also read a user's `follow_requests` and `groups`, and a group's `subscription_requests`.
/// For a remote entity it holds what this node knows, unless `fetch` is set.
#[utoipa::path(get, path = "/entities/{type}/{reference}/collections/{name}", params(Target, ("name" = String, Path), Offsets, Freshness),
    responses((status = 200, description = "`{author, items, total}`", body = Object)))]
async fn read_collection(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments((r#type, reference, name)): Segments<(String, String, String)>,
    Parameters(slice): Parameters<Offsets>,
    Parameters(freshness): Parameters<Freshness>,
) -> Result<Response> {
    let ((kind, reference), viewer) = (Target { r#type, reference }.locate(&api)?, caller.viewer());
    if freshness.fetch && !api.instance.is_local(&reference) {
        return Ok(Json(api.collections.remote(&viewer, &kind, &reference, &name, slice.into()).await?).into_response());
    }
    Ok(json_bytes(api.collections.read(&caller, &kind, &reference, &name, slice.into()).await?))
}

type Pin = (String, Reference, Reference);

async fn set_pinned(api: Arc<Api>, caller: Caller, (kind, user, note): Pin, pinned: bool) -> Result<StatusCode> {
    if !kind.eq_ignore_ascii_case("User") {
        return Err(Problem::not_found(format_args!("collection featured of a {kind}")).into());
    }
    api.collections.set_pinned(&caller, &api.instance.locate(&user), &api.instance.locate(&note), pinned).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Pin one of a user's notes
#[utoipa::path(put, path = "/entities/{type}/{reference}/collections/featured/{note}", params(Target, ("note" = String, Path)),
    responses((status = 204, description = "Pinned")))]
async fn pin_note(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(pin): Segments<Pin>,
) -> Result<StatusCode> {
    set_pinned(api, caller, pin, true).await
}

/// Unpin a note
#[utoipa::path(delete, path = "/entities/{type}/{reference}/collections/featured/{note}", params(Target, ("note" = String, Path)),
    responses((status = 204, description = "Not pinned")))]
async fn unpin_note(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(pin): Segments<Pin>,
) -> Result<StatusCode> {
    set_pinned(api, caller, pin, false).await
}

/// Read the instance's `admins` or `moderators`
#[utoipa::path(get, path = "/instance/collections/{name}", params(("name" = String, Path), Offsets),
    responses((status = 200, description = "`{author, items, total}`", body = Object)))]
async fn read_staff(
    State(api): State<Arc<Api>>,
    _: Authorized,
    Segments(name): Segments<String>,
    Parameters(slice): Parameters<Offsets>,
) -> Result<Response> {
    Ok(json_bytes(api.collections.staff(&name, slice.into()).await?))
}

/// List a user among the `admins` or `moderators`
///
/// It tells peers whom to turn to, and gives no rights.
#[utoipa::path(put, path = "/instance/collections/{name}/{user}", params(("name" = String, Path), ("user" = String, Path)),
    responses((status = 204, description = "Listed")))]
async fn add_staff(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((name, user)): Segments<(String, String)>,
) -> Result<StatusCode> {
    api.collections.set_staff(&name, &user, true).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Take a user off the `admins` or `moderators`
#[utoipa::path(delete, path = "/instance/collections/{name}/{user}", params(("name" = String, Path), ("user" = String, Path)),
    responses((status = 204, description = "Not listed")))]
async fn remove_staff(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((name, user)): Segments<(String, String)>,
) -> Result<StatusCode> {
    api.collections.set_staff(&name, &user, false).await?;
    Ok(StatusCode::NO_CONTENT)
}
