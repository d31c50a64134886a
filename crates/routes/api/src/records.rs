//! Records, for the members of a workspace.

use std::sync::Arc;

use axum::{
    Json,
    extract::{FromRequestParts, State},
    http::{StatusCode, request::Parts},
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{
    auth::Caller,
    problem::Problem,
    records::{
        self, Amendment, Route,
        stored::{JsonText, Operation},
    },
    time::rfc3339,
    visibility::Viewer,
};
use versia_records::Access;
use versia_routes_common::{
    error::{ProblemResponse, Result},
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{self, Authorized, Input, Paging},
    sharing::Recipient,
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_record, list_records))
        .routes(routes!(read_record, update_record, delete_record))
        .routes(routes!(restore_record))
        .routes(routes!(roll_back_record))
        .routes(routes!(read_audit))
        .routes(routes!(erase_record))
        .routes(routes!(share_record, list_recipients, unshare_record))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Place {
    workspace: String,
    /// Such as `crm.Invoice@v1`.
    entity_ref: String,
    #[param(ignore = true)]
    #[serde(default)]
    id: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Cell {
    /// For cell-isolated records.
    cell: Option<String>,
}

/// The way to the records, and the id of one if the path has it.
pub struct Target {
    pub route: Route,
    id: String,
}

impl FromRequestParts<Arc<Api>> for Target {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        let Authorized(Caller::User(user)) = Authorized::from_request_parts(parts, api).await? else {
            return Err(Problem::new(
                StatusCode::NOT_FOUND,
                "records are reached with the token of a member of their workspace",
            )
            .into());
        };
        let Segments(Place { workspace, entity_ref, id }) = Segments::from_request_parts(parts, api).await?;
        let Parameters(Cell { cell }) = Parameters::from_request_parts(parts, api).await?;
        Ok(Self { route: Route { user, workspace, entity_ref, cell }, id })
    }
}

impl Target {
    /// Whether the caller may be here is answered before what is wrong with the request.
    async fn unless_refused<T>(&self, api: &Api, access: Access, input: Result<T>) -> Result<T> {
        if input.is_err() {
            api.records.open(&self.route, access).await?;
        }
        input
    }

    async fn amend(self, api: &Arc<Api>, version: i64, amendment: Amendment) -> Result<Json<JsonText>> {
        Ok(Json(api.records.amend(self.route, self.id, version, amendment).await?))
    }
}

/// Create a record
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}", params(Place, Cell), request_body = Object,
    responses((status = 201, description = "The record", body = Object)))]
async fn create_record(
    State(api): State<Arc<Api>>,
    target: Target,
    input: Result<extract::Object>,
) -> Result<(StatusCode, Json<JsonText>)> {
    let extract::Object(fields) = target.unless_refused(&api, Access::Edit, input).await?;
    Ok((StatusCode::CREATED, Json(api.records.create(target.route, fields).await?)))
}

/// List records
///
/// Takes `filter[FIELD][OPERATOR]=VALUE` as the definition allows. `deleted=true` lists deleted records instead, for
/// those with the admin permission.
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}",
    params(Place, Cell, Paging, ("search" = Option<String>, Query), ("sort" = Option<String>, Query, description = "A field, with `-` before it for falling order")),
    responses((status = 200, description = "`{items, next}`", body = Object)))]
async fn list_records(
    State(api): State<Arc<Api>>,
    target: Target,
    Parameters(paging): Parameters<Paging>,
    Parameters(mut parameters): Parameters<Vec<(String, String)>>,
) -> Result<Json<List<JsonText>>> {
    let deleted = parameters.iter().any(|(name, value)| name == "deleted" && value == "true");
    parameters.retain(|(name, value)| name != "deleted" || !["true", "false"].contains(&value.as_str()));
    if deleted {
        let stray = parameters.iter().find(|(name, _)| !["cell", "limit", "cursor"].contains(&name.as_str()));
        let plain = stray.map_or(Ok(()), |(name, _)| {
            Err(Problem::invalid("/deleted", format!("cannot be combined with {name}")).into())
        });
        target.unless_refused(&api, Access::Admin, plain).await?;
        return Ok(List::of(api.records.open(&target.route, Access::Admin).await?.deleted(paging.window()?).await?));
    }
    let (items, next) = api.records.open(&target.route, Access::View).await?.list(&parameters, paging.limit()?).await?;
    Ok(Json(List { items, next }))
}

/// Read a record
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}/{id}", params(Place, ("id" = String, Path), Cell),
    responses((status = 200, description = "The record", body = Object)))]
async fn read_record(State(api): State<Arc<Api>>, target: Target) -> Result<Json<JsonText>> {
    Ok(Json(api.records.open(&target.route, Access::View).await?.record(&target.id).await?))
}

/// Change fields of a record
///
/// The body has the changed fields and the `version` that they are based on. A stale one is 409.
#[utoipa::path(patch, path = "/workspaces/{workspace}/records/{entity_ref}/{id}", params(Place, ("id" = String, Path), Cell), request_body = Object,
    responses((status = 200, description = "The new version", body = Object)))]
async fn update_record(
    State(api): State<Arc<Api>>,
    target: Target,
    input: Result<extract::Object>,
) -> Result<Json<JsonText>> {
    let versioned = input.and_then(|extract::Object(mut fields)| {
        let version = fields.remove("version").and_then(|version| version.as_i64());
        Ok((
            version.ok_or_else(|| Problem::invalid("/version", "is required: the record's version, a whole number"))?,
            fields,
        ))
    });
    let (version, fields) = target.unless_refused(&api, Access::Edit, versioned).await?;
    target.amend(&api, version, Amendment::Update(fields, Vec::new())).await
}

#[derive(Deserialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
struct Based {
    /// The version that the record is known to be at.
    version: i64,
}

/// Delete a record, softly
#[utoipa::path(delete, path = "/workspaces/{workspace}/records/{entity_ref}/{id}", params(Place, ("id" = String, Path), Cell, Based),
    responses((status = 204, description = "Deleted")))]
async fn delete_record(
    State(api): State<Arc<Api>>,
    target: Target,
    based: Result<Parameters<Based>>,
) -> Result<StatusCode> {
    let Parameters(based) = target.unless_refused(&api, Access::Admin, based).await?;
    api.records.amend(target.route, target.id, based.version, Amendment::Delete).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Restore a deleted record
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/restore", params(Place, ("id" = String, Path), Cell), request_body = Based,
    responses((status = 200, description = "The new version", body = Object)))]
async fn restore_record(
    State(api): State<Arc<Api>>,
    target: Target,
    input: Result<Input<Based>>,
) -> Result<Json<JsonText>> {
    let Input(based) = target.unless_refused(&api, Access::Admin, input).await?;
    target.amend(&api, based.version, Amendment::Restore).await
}

#[derive(Deserialize, ToSchema)]
struct Rollback {
    /// The version that the record is known to be at.
    version: i64,
    /// The version whose fields it gets again.
    to: i64,
}

/// Make a new version with the fields of an earlier one
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/rollback", params(Place, ("id" = String, Path), Cell), request_body = Rollback,
    responses((status = 200, description = "The new version", body = Object)))]
async fn roll_back_record(
    State(api): State<Arc<Api>>,
    target: Target,
    input: Result<Input<Rollback>>,
) -> Result<Json<JsonText>> {
    let Input(Rollback { version, to }) = target.unless_refused(&api, Access::Edit, input).await?;
    target.amend(&api, version, Amendment::Rollback { to }).await
}

#[derive(Serialize, ToSchema)]
struct AuditEntry {
    version: i64,
    /// `create`, `update`, `delete`, `restore`, `rollback` or `erase`.
    action: String,
    /// A user's id.
    by: String,
    at: String,
    /// RFC 6902, with no value for a redacted field.
    #[schema(value_type = Vec<Object>)]
    diff: Vec<Operation>,
}

impl From<records::AuditEntry> for AuditEntry {
    fn from(records::AuditEntry { version, action, by, at, diff }: records::AuditEntry) -> Self {
        Self { version, action, by, at: rfc3339(at), diff }
    }
}

/// Read a record's audit trail
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/audit", params(Place, ("id" = String, Path), Cell, Paging),
    responses((status = 200, description = "A page", body = List<AuditEntry>)))]
async fn read_audit(
    State(api): State<Arc<Api>>,
    target: Target,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<AuditEntry>>> {
    Ok(List::of(api.records.open(&target.route, Access::View).await?.audit(&target.id, paging.window()?).await?))
}

/// Destroy the redacted values of a deleted record of tier 1, in every version
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/erase", params(Place, ("id" = String, Path), Cell),
    responses((status = 204, description = "Erased")))]
async fn erase_record(State(api): State<Arc<Api>>, target: Target) -> Result<StatusCode> {
    api.records.erase(target.route, target.id).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
struct Sharing {
    /// Domains, addresses such as `@name@domain` and full references of users, besides those that it is already shared with.
    to: Vec<String>,
}

/// Share a record with other instances, or with their users
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/share", params(Place, ("id" = String, Path), Cell), request_body = Sharing,
    responses((status = 200, description = "The entity as the first of them gets it", body = Wrapped)))]
async fn share_record(
    State(api): State<Arc<Api>>,
    target: Target,
    input: Result<Input<Sharing>>,
) -> Result<Json<Wrapped>> {
    let Input(Sharing { to }) = target.unless_refused(&api, Access::Admin, input).await?;
    Wrapped::one(&api.timelines, &Viewer::Node, api.records.share(target.route, target.id, &to).await?).await.map(Json)
}

/// List who has a copy of a record
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/share", params(Place, ("id" = String, Path), Cell), responses((status = 200, description = "All of them", body = List<Recipient>)))]
async fn list_recipients(State(api): State<Arc<Api>>, target: Target) -> Result<Json<List<Recipient>>> {
    let space = api.records.open(&target.route, Access::View).await?;
    Ok(List::whole(api.records.recipients(&space, &target.id).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Withdrawal {
    /// A user, or a domain with all its users.
    to: String,
}

/// Withdraw a shared record from one instance or user
#[utoipa::path(delete, path = "/workspaces/{workspace}/records/{entity_ref}/{id}/share", params(Place, ("id" = String, Path), Cell, Withdrawal), responses((status = 204, description = "Withdrawn")))]
async fn unshare_record(
    State(api): State<Arc<Api>>,
    target: Target,
    withdrawal: Result<Parameters<Withdrawal>>,
) -> Result<StatusCode> {
    let Parameters(Withdrawal { to }) = target.unless_refused(&api, Access::Admin, withdrawal).await?;
    api.records.unshare(target.route, target.id, &to).await?;
    Ok(StatusCode::NO_CONTENT)
}
