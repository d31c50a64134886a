//! Local users, as administrators manage them. A `name` in a path is a username or an id.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{
    accounts::{Access, NewAccount},
    auth::staff::Role,
    paging::NamedPage,
};
use versia_entity::FullReference;
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Administrator, Anonymous, Input, Moderator, Paging},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_users, create_user))
        .routes(routes!(read_user, delete_user))
        .routes(routes!(set_role))
        .routes(routes!(set_password))
        .routes(routes!(make_password_link))
        .routes(routes!(use_password_link))
        .routes(routes!(reset_second_factor))
}

#[derive(Serialize, ToSchema)]
pub struct User {
    reference: String,
    username: String,
    /// `moderator`, `administrator` or null.
    #[schema(value_type = Option<String>)]
    role: Option<Role>,
    has_password: bool,
    has_second_factor: bool,
    suspended: bool,
}

impl User {
    pub fn new(user: &FullReference, username: String, access: &Access) -> Self {
        let Access { role, has_password, has_second_factor, is_suspended: suspended, .. } = *access;
        Self { reference: user.to_string(), username, role, has_password, has_second_factor, suspended }
    }

    async fn of(api: &Api, user: &FullReference) -> Result<Self> {
        Ok(Self::new(user, api.directory.username(user).await?, &api.accounts.access(user).await?))
    }
}

/// List local users, by name
#[utoipa::path(get, path = "/users", params(Paging),
    responses((status = 200, description = "A page", body = List<User>)))]
async fn list_users(
    State(api): State<Arc<Api>>,
    _: Moderator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<User>>> {
    let page = api.accounts.list(paging.cursor().unwrap_or_default(), paging.limit()?).await?;
    let mut items = Vec::new();
    for user in &page.items {
        items.push(User::of(&api, user).await?);
    }
    Ok(List::named(NamedPage { items, next: page.next }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    username: String,
    display_name: Option<String>,
    password: Option<String>,
    /// `moderator`, `administrator` or null.
    #[schema(value_type = Option<String>)]
    role: Option<Role>,
}

/// Create a user
#[utoipa::path(post, path = "/users", request_body = NewUser,
    responses((status = 201, description = "The user", body = User)))]
async fn create_user(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Input(input): Input<NewUser>,
) -> Result<(StatusCode, Json<User>)> {
    let NewUser { username, display_name, password, role } = input;
    let user = api.accounts.create(&by, NewAccount { username, display_name, password, role }).await?;
    Ok((StatusCode::CREATED, Json(User::of(&api, &user).await?)))
}

/// Read a local user
#[utoipa::path(get, path = "/users/{name}", params(("name" = String, Path)),
    responses((status = 200, description = "The user", body = User)))]
async fn read_user(State(api): State<Arc<Api>>, _: Moderator, Segments(name): Segments<String>) -> Result<Json<User>> {
    let user = api.directory.local_user(&name).await?;
    Ok(Json(User::of(&api, &user).await?))
}

/// Delete a user, with all that is theirs
#[utoipa::path(delete, path = "/users/{name}", params(("name" = String, Path)),
    responses((status = 204, description = "Deleted")))]
async fn delete_user(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.moderation.remove(&by, user).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewRole {
    /// `moderator`, `administrator` or null.
    // So that leaving it out is an error, and does not take the role away.
    #[serde(deserialize_with = "Option::deserialize")]
    #[schema(value_type = Option<String>, required)]
    role: Option<Role>,
}

/// Give a user a role, or take it away
#[utoipa::path(put, path = "/users/{name}/role", params(("name" = String, Path)), request_body = NewRole,
    responses((status = 204, description = "In force")))]
async fn set_role(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
    Input(input): Input<NewRole>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.roles.set(&by, user, input.role).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewPassword {
    password: String,
}

/// Set a user's password, which ends their sessions
#[utoipa::path(put, path = "/users/{name}/password", params(("name" = String, Path)), request_body = NewPassword,
    responses((status = 204, description = "Set")))]
async fn set_password(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
    Input(input): Input<NewPassword>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.credentials.set_password(&by, user, &input.password).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct PasswordLink {
    /// It works once, within two days.
    link: String,
}

/// Make a link with which a user sets their password
#[utoipa::path(post, path = "/users/{name}/password-link", params(("name" = String, Path)),
    responses((status = 201, description = "The link", body = PasswordLink)))]
async fn make_password_link(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<(StatusCode, Json<PasswordLink>)> {
    let user = api.directory.local_user(&name).await?;
    Ok((StatusCode::CREATED, Json(PasswordLink { link: api.credentials.password_link(&by, user).await? })))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PasswordByLink {
    /// The `key` in the link.
    key: String,
    password: String,
}

/// Set a password with such a link
#[utoipa::path(put, path = "/password", request_body = PasswordByLink, security(()),
    responses((status = 204, description = "Set")))]
async fn use_password_link(
    State(api): State<Arc<Api>>,
    _: Anonymous,
    Input(input): Input<PasswordByLink>,
) -> Result<StatusCode> {
    api.credentials.use_password_link(&input.key, &input.password).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Turn a user's second factor off
#[utoipa::path(delete, path = "/users/{name}/second-factor", params(("name" = String, Path)),
    responses((status = 204, description = "It is off")))]
async fn reset_second_factor(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    let user = api.directory.local_user(&name).await?;
    api.credentials.reset_second_factor(&by, user).await?;
    Ok(StatusCode::NO_CONTENT)
}
