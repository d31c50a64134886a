//! Search, and hashtags.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::search::{Kind, Request};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Paging, parameter},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(search))
        .routes(routes!(read_tag))
        .routes(routes!(list_followed_tags))
        .routes(routes!(follow_tag, unfollow_tag))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Sought {
    /// Words, an address or a URL. No character is syntax.
    q: String,
    /// Only `users`, `tags` or `notes`.
    r#type: Option<String>,
    /// Ask the instance behind an address or a URL.
    #[serde(default)]
    resolve: bool,
}

#[derive(Serialize, ToSchema)]
struct Found {
    users: Vec<Wrapped>,
    notes: Vec<Wrapped>,
    tags: Vec<String>,
    /// The `cursor` for more notes; null at the end.
    next: Option<String>,
}

/// Search for people, hashtags and notes
///
/// A note is found if the reader may see it, and its author is the reader, is `indexable` or mentions them.
#[utoipa::path(get, path = "/search", params(Sought, Paging), responses((status = 200, description = "What was found", body = Found)))]
async fn search(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(sought): Parameters<Sought>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<Found>> {
    let only = parameter("type", sought.r#type.as_deref(), |name| match name {
        "users" => Ok(Kind::Users),
        "tags" => Ok(Kind::Tags),
        "notes" => Ok(Kind::Notes),
        _ => Err("must be users, tags or notes"),
    })?;
    let (viewer, request) = (caller.viewer(), Request { text: &sought.q, only, resolve: sought.resolve });
    let found = api.search.find(&viewer, request, paging.window()?).await?;
    let users = found
        .users
        .into_iter()
        .map(|user| Wrapped::new(Some(user.header.reference), user.body))
        .collect::<Result<_>>()?;
    let Json(List { items: notes, next }) = Wrapped::timeline(&api.timelines, &viewer, found.notes).await?;
    Ok(Json(Found { users, notes, tags: found.tags, next }))
}

/// Read the public notes that have a hashtag
#[utoipa::path(get, path = "/timelines/tag/{name}", params(("name" = String, Path), Paging),
    responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn read_tag(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    let viewer = caller.viewer();
    Wrapped::timeline(&api.timelines, &viewer, api.timelines.of_tag(&viewer, &name, paging.window()?).await?).await
}

/// List followed hashtags
#[utoipa::path(get, path = "/followed_tags", params(Paging),
    responses((status = 200, description = "A page", body = List<String>)))]
async fn list_followed_tags(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<String>>> {
    Ok(List::of(api.timelines.followed_tags(&caller, paging.window()?).await?))
}

/// Bring a hashtag's notes into the home timeline
#[utoipa::path(put, path = "/followed_tags/{name}", params(("name" = String, Path)),
    responses((status = 204, description = "Followed")))]
async fn follow_tag(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.timelines.follow_tag(&caller, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Stop following a hashtag
#[utoipa::path(delete, path = "/followed_tags/{name}", params(("name" = String, Path)),
    responses((status = 204, description = "Not followed")))]
async fn unfollow_tag(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.timelines.unfollow_tag(&caller, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}
