//! Definitions, workspaces and members.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::records::{stored::Members, workspaces};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{self, Administrator, Authorized, Input, Paging},
    record_files::DryRun,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(add_definition, list_definitions))
        .routes(routes!(read_definition))
        .routes(routes!(add_workspace, list_workspaces))
        .routes(routes!(list_members))
        .routes(routes!(set_member, remove_member))
        .routes(routes!(list_own_memberships))
}

#[derive(Serialize, ToSchema)]
struct Defined {
    entity_ref: String,
    /// In a dry run: what it would change, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<Vec<String>>,
}

/// Add a definition, or a higher version of one
///
/// Within a major version the scope stays, and every valid record must stay valid; otherwise 409.
#[utoipa::path(post, path = "/definitions", params(DryRun), request_body = Object, responses((status = 201, description = "In force", body = Defined), (status = 200, description = "A dry run", body = Defined)))]
async fn add_definition(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(DryRun { dry_run }): Parameters<DryRun>,
    extract::Object(json): extract::Object,
) -> Result<(StatusCode, Json<Defined>)> {
    if dry_run {
        let (entity_ref, changes) = api.definitions.preview(&json.into()).await?;
        return Ok((StatusCode::OK, Json(Defined { entity_ref, changes: Some(changes) })));
    }
    Ok((StatusCode::CREATED, Json(Defined { entity_ref: api.definitions.define(&json.into()).await?, changes: None })))
}

/// List the definitions in force
#[utoipa::path(get, path = "/definitions", params(Paging), responses((status = 200, description = "`{items, next}`", body = Object)))]
async fn list_definitions(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Members>>> {
    Ok(List::of(api.definitions.list_as_given(paging.window()?).await?))
}

/// Read the definition in force for a major version
#[utoipa::path(get, path = "/definitions/{entity_ref}", params(("entity_ref" = String, Path)),
    responses((status = 200, description = "The definition", body = Object)))]
async fn read_definition(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments(entity_ref): Segments<String>,
) -> Result<Json<Members>> {
    Ok(Json(api.definitions.as_given(&entity_ref).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewWorkspace {
    name: String,
    /// Without it, the workspace starts a tenant.
    tenant_id: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Workspace {
    id: String,
    tenant_id: String,
    name: String,
}

impl From<workspaces::Workspace> for Workspace {
    fn from(workspaces::Workspace { id, tenant_id, name }: workspaces::Workspace) -> Self {
        Self { id, tenant_id, name }
    }
}

/// Add a workspace
#[utoipa::path(post, path = "/workspaces", request_body = NewWorkspace, responses((status = 201, description = "The workspace", body = Workspace)))]
async fn add_workspace(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Input(new): Input<NewWorkspace>,
) -> Result<(StatusCode, Json<Workspace>)> {
    Ok((StatusCode::CREATED, Json(api.workspaces.create(new.name, new.tenant_id.as_deref()).await?.into())))
}

/// List workspaces
#[utoipa::path(get, path = "/workspaces", params(Paging), responses((status = 200, description = "A page", body = List<Workspace>)))]
async fn list_workspaces(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Workspace>>> {
    Ok(List::of(api.workspaces.list(paging.window()?).await?))
}

#[derive(Serialize, ToSchema)]
struct Membership {
    workspace_id: String,
    tenant_id: String,
    user: String,
    role: String,
    cells: Vec<String>,
}

impl From<workspaces::Membership> for Membership {
    fn from(row: workspaces::Membership) -> Self {
        Self {
            workspace_id: row.workspace,
            tenant_id: row.tenant_id,
            user: row.member,
            role: row.role,
            cells: row.cells,
        }
    }
}

/// List a workspace's members, by reference
#[utoipa::path(get, path = "/workspaces/{workspace}/members", params(("workspace" = String, Path), Paging),
    responses((status = 200, description = "A page", body = List<Membership>)))]
async fn list_members(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments(workspace): Segments<String>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Membership>>> {
    Ok(List::named(api.workspaces.members(&workspace, paging.cursor().unwrap_or_default(), paging.limit()?).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Place {
    role: String,
    /// The UUIDs of the cells that the member may use.
    cells: Option<Vec<String>>,
}

/// Give a user a role, and cells, in a workspace
#[utoipa::path(put, path = "/workspaces/{workspace}/members/{user}", params(("workspace" = String, Path), ("user" = String, Path)),
    request_body = Place, responses((status = 200, description = "The membership", body = Membership)))]
async fn set_member(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((workspace, user)): Segments<(String, String)>,
    Input(place): Input<Place>,
) -> Result<Json<Membership>> {
    let cells = place.cells.unwrap_or_default();
    Ok(Json(api.workspaces.set_member(&workspace, &user, place.role, &cells).await?.into()))
}

/// Take a user out of a workspace
#[utoipa::path(delete, path = "/workspaces/{workspace}/members/{user}", params(("workspace" = String, Path), ("user" = String, Path)),
    responses((status = 204, description = "Not a member")))]
async fn remove_member(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((workspace, user)): Segments<(String, String)>,
) -> Result<StatusCode> {
    api.workspaces.remove_member(&workspace, &user).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List the workspaces of the token's user
#[utoipa::path(get, path = "/me/workspaces", responses((status = 200, description = "All of them", body = List<Membership>)))]
async fn list_own_memberships(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
) -> Result<Json<List<Membership>>> {
    Ok(List::whole(api.workspaces.memberships(caller.as_user()?).await?))
}
