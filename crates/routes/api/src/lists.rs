//! Lists of people.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{lists, timelines::Timeline};
use versia_entity::Reference;
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Input, Paging},
    wrapped::{Wrapped, WrappedUser},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_lists, create_list))
        .routes(routes!(change_list, delete_list))
        .routes(routes!(list_list_members))
        .routes(routes!(add_list_member, remove_list_member))
        .routes(routes!(read_list_timeline))
}

#[derive(Serialize, ToSchema)]
struct PeopleList {
    id: i64,
    title: String,
}

impl From<lists::List> for PeopleList {
    fn from(lists::List { id, title }: lists::List) -> Self {
        Self { id, title }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ListTitle {
    title: String,
}

/// List your lists, oldest first
#[utoipa::path(get, path = "/lists", responses((status = 200, description = "All of them", body = List<PeopleList>)))]
async fn list_lists(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<List<PeopleList>>> {
    Ok(List::whole(api.lists.all(&caller).await?))
}

/// Make a list
#[utoipa::path(post, path = "/lists", request_body = ListTitle, responses((status = 201, description = "The list", body = PeopleList)))]
async fn create_list(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(new): Input<ListTitle>,
) -> Result<(StatusCode, Json<PeopleList>)> {
    Ok((StatusCode::CREATED, Json(api.lists.save(&caller, None, &new.title).await?.into())))
}

/// Rename a list
#[utoipa::path(put, path = "/lists/{id}", params(("id" = i64, Path)), request_body = ListTitle,
    responses((status = 200, description = "The list", body = PeopleList)))]
async fn change_list(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Input(new): Input<ListTitle>,
) -> Result<Json<PeopleList>> {
    Ok(Json(api.lists.save(&caller, Some(id), &new.title).await?.into()))
}

/// Remove a list
#[utoipa::path(delete, path = "/lists/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Removed")))]
async fn delete_list(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.lists.delete(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a list's members
#[utoipa::path(get, path = "/lists/{id}/members", params(("id" = i64, Path), Paging),
    responses((status = 200, description = "A page", body = List<WrappedUser>)))]
async fn list_list_members(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<WrappedUser>>> {
    List::try_of(api.lists.members(&caller, id, paging.window()?).await?, WrappedUser::of)
}

/// Put a user in a list
#[utoipa::path(put, path = "/lists/{id}/members/{reference}", params(("id" = i64, Path), ("reference" = String, Path)),
    responses((status = 204, description = "In the list")))]
async fn add_list_member(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments((id, user)): Segments<(i64, Reference)>,
) -> Result<StatusCode> {
    api.lists.add_member(&caller, id, &api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Take a user off a list
#[utoipa::path(delete, path = "/lists/{id}/members/{reference}", params(("id" = i64, Path), ("reference" = String, Path)),
    responses((status = 204, description = "Not in the list")))]
async fn remove_list_member(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments((id, user)): Segments<(i64, Reference)>,
) -> Result<StatusCode> {
    api.lists.remove_member(&caller, id, &api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Read the notes and shares of a list's members
#[utoipa::path(get, path = "/timelines/list/{id}", params(("id" = i64, Path), Paging),
    responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn read_list_timeline(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    let page = api.timelines.read(&caller, Timeline::List(id), paging.window()?).await?;
    Wrapped::timeline(&api.timelines, &caller.viewer(), page).await
}
