//! What peers have shared, and who has what this node shares.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{
    auth::Caller,
    problem::Problem,
    sharing::{Arrival, Destination, Holder},
    time::rfc3339,
};
use versia_entity::FullReference;
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Administrator, Authorized, Paging},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_shared))
        .routes(routes!(read_shared, dismiss_shared))
        .routes(routes!(hand_over, take_back))
}

/// Someone who has a copy of a record or document.
#[derive(Serialize, ToSchema, async_graphql::SimpleObject)]
pub struct Recipient {
    /// A domain, or a user's full reference.
    to: String,
    /// The id that their copy travels under.
    copy: String,
    /// Of the latest version: `queued`, `delivered`, `failed`, or `unknown` once deliveries are no longer remembered.
    delivery: String,
    /// Why the last attempt failed.
    error: Option<String>,
}

impl From<Holder> for Recipient {
    fn from(holder: Holder) -> Self {
        Self {
            to: holder.name().into(),
            delivery: holder.progress.as_str().into(),
            copy: holder.copy,
            error: holder.error,
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Shared {
    #[serde(flatten)]
    wrapped: Wrapped,
    /// The user who shared it, if its instance names one.
    sender: Option<String>,
    at: String,
    /// The workspace that the operator has handed it to, if the reader has it that way.
    workspace_id: Option<String>,
}

impl Shared {
    fn of(Arrival { stored, sender, at, workspace }: Arrival) -> Result<Self> {
        let wrapped = Wrapped::new(Some(stored.header.reference), stored.body)?;
        Ok(Self { wrapped, sender: sender.map(|user| user.to_string()), at: rfc3339(at), workspace_id: workspace })
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Whose {
    /// For a user who is an administrator: those that name nobody, instead of their own.
    #[serde(default)]
    unnamed: bool,
}

impl Whose {
    async fn caller(&self, api: &Api, caller: Caller) -> Result<Caller> {
        Ok(if self.unnamed { api.roles.administrator(&caller).await.map(|_| Caller::Administrator)? } else { caller })
    }
}

fn copy(reference: &str) -> Result<FullReference> {
    Ok(reference.parse().map_err(|_| Problem::not_found("such shared record or document"))?)
}

/// List the records and documents that peers have shared
///
/// For a user, those that are for them. For an administrator's token, those that name nobody.
#[utoipa::path(get, path = "/shared", params(Whose, Paging), responses((status = 200, description = "A page", body = List<Shared>)))]
async fn list_shared(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(whose): Parameters<Whose>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Shared>>> {
    List::try_of(api.sharing.received(&whose.caller(&api, caller).await?, paging.window()?).await?, Shared::of)
}

/// Read one of them
#[utoipa::path(get, path = "/shared/{reference}", params(("reference" = String, Path), Whose), responses((status = 200, description = "The copy", body = Shared)))]
async fn read_shared(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(whose): Parameters<Whose>,
    Segments(reference): Segments<String>,
) -> Result<Json<Shared>> {
    Shared::of(api.sharing.received_one(&whose.caller(&api, caller).await?, &copy(&reference)?).await?).map(Json)
}

/// Take one out of the user's own list
#[utoipa::path(delete, path = "/shared/{reference}", params(("reference" = String, Path)), responses((status = 204, description = "Removed")))]
async fn dismiss_shared(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(reference): Segments<String>,
) -> Result<StatusCode> {
    api.sharing.dismiss(&caller, copy(&reference)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct HandOver {
    reference: String,
    /// `users` or `workspaces`.
    kind: String,
    /// A user's name or id, or a workspace's UUID.
    to: String,
}

impl HandOver {
    async fn set(self, api: &Api, Administrator(by): Administrator, is_given: bool) -> Result<StatusCode> {
        let to = match self.kind.as_str() {
            "users" => Destination::User(self.to),
            "workspaces" => Destination::Workspace(self.to),
            _ => return Err(Problem::not_found("such route").into()),
        };
        api.sharing.hand_over(&by, copy(&self.reference)?, to, is_given).await?;
        Ok(StatusCode::NO_CONTENT)
    }
}

/// Hand one that names nobody to a user, or to the members of a workspace
#[utoipa::path(put, path = "/shared/{reference}/{kind}/{to}", params(HandOver), responses((status = 204, description = "They have it")))]
async fn hand_over(
    State(api): State<Arc<Api>>,
    by: Administrator,
    Segments(path): Segments<HandOver>,
) -> Result<StatusCode> {
    path.set(&api, by, true).await
}

/// Take that back
#[utoipa::path(delete, path = "/shared/{reference}/{kind}/{to}", params(HandOver), responses((status = 204, description = "They do not have it")))]
async fn take_back(
    State(api): State<Arc<Api>>,
    by: Administrator,
    Segments(path): Segments<HandOver>,
) -> Result<StatusCode> {
    path.set(&api, by, false).await
}
