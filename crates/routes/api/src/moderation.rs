//! Reports, instance messages, suspensions, removing what is unwanted, and the log of all that.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{
    moderation::{self, log, reports, suspensions},
    time::rfc3339,
};
use versia_entity::Reference;
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Input, Moderator, Paging},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_reports))
        .routes(routes!(resolve_report))
        .routes(routes!(list_messages))
        .routes(routes!(list_suspensions))
        .routes(routes!(suspend_user, unsuspend_user))
        .routes(routes!(remove_copy))
        .routes(routes!(remove_entity))
        .routes(routes!(read_log))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WantedReports {
    resolved: Option<bool>,
}

#[derive(Serialize, ToSchema)]
struct Report {
    id: i64,
    /// The instance that sent it.
    domain: String,
    author: Option<String>,
    reported: Vec<String>,
    tags: Vec<String>,
    comment: Option<String>,
    resolved: bool,
    received_at: String,
}

impl From<reports::Report> for Report {
    fn from(report: reports::Report) -> Self {
        let reports::Report { id, domain, author, reported, tags, comment, resolved, received_at, .. } = report;
        Self { id, domain, author, reported, tags, comment, resolved, received_at: rfc3339(received_at) }
    }
}

/// List the moderation queue
#[utoipa::path(get, path = "/reports", params(WantedReports, Paging), responses((status = 200, description = "A page", body = List<Report>)))]
async fn list_reports(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Parameters(wanted): Parameters<WantedReports>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Report>>> {
    Ok(List::of(api.moderation.reports(&by, wanted.resolved, paging.window()?).await?))
}

#[derive(Deserialize, ToSchema)]
struct Resolution {
    resolved: bool,
}

/// Mark a report as dealt with, or open it again
#[utoipa::path(put, path = "/reports/{id}", params(("id" = i64, Path)), request_body = Resolution,
    responses((status = 200, description = "The report", body = Report)))]
async fn resolve_report(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(id): Segments<i64>,
    Input(resolution): Input<Resolution>,
) -> Result<Json<Report>> {
    Ok(Json(api.moderation.resolve_report(&by, id, resolution.resolved).await?.into()))
}

#[derive(Serialize, ToSchema)]
struct Message {
    received_at: String,
    text: String,
    /// Always false: messages are not signed, so anyone may have written it.
    verified: bool,
}

impl From<moderation::Message> for Message {
    fn from(message: moderation::Message) -> Self {
        Self { received_at: rfc3339(message.received_at), text: message.text, verified: false }
    }
}

/// List the latest instance messages
#[utoipa::path(get, path = "/messages", params(Paging), responses((status = 200, description = "A page", body = List<Message>)))]
async fn list_messages(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Message>>> {
    Ok(List::of(api.moderation.messages(&by, paging.window()?).await?))
}

#[derive(Serialize, ToSchema)]
struct Suspension {
    reference: String,
    comment: String,
    created_at: String,
}

impl From<suspensions::Suspension> for Suspension {
    fn from(suspensions::Suspension { reference, comment, created_at }: suspensions::Suspension) -> Self {
        Self { reference, comment, created_at: rfc3339(created_at) }
    }
}

/// List suspended users, by reference
#[utoipa::path(get, path = "/suspensions", params(Paging), responses((status = 200, description = "A page", body = List<Suspension>)))]
async fn list_suspensions(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Suspension>>> {
    Ok(List::named(api.moderation.suspensions(&by, paging.cursor().unwrap_or_default(), paging.limit()?).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Reason {
    /// At most 10,000 characters.
    comment: Option<String>,
}

/// Suspend a user, local or remote
///
/// They and everything of theirs are hidden, and they cannot act, until it is lifted. Peers are not told.
#[utoipa::path(put, path = "/suspensions/{user}", params(("user" = String, Path, description = "A reference")), request_body = Reason,
    responses((status = 204, description = "Suspended")))]
async fn suspend_user(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(user): Segments<Reference>,
    Input(reason): Input<Reason>,
) -> Result<StatusCode> {
    api.moderation.suspend(&by, api.instance.locate(&user), reason.comment.unwrap_or_default()).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Lift a suspension
#[utoipa::path(delete, path = "/suspensions/{user}", params(("user" = String, Path, description = "A reference")),
    responses((status = 204, description = "Not suspended")))]
async fn unsuspend_user(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(user): Segments<Reference>,
) -> Result<StatusCode> {
    api.moderation.unsuspend(&by, api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove this node's copy of a remote entity for good
#[utoipa::path(delete, path = "/copies/{reference}", params(("reference" = String, Path)), responses((status = 204, description = "Removed")))]
async fn remove_copy(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(reference): Segments<Reference>,
) -> Result<StatusCode> {
    api.moderation.remove_copy(&by, api.instance.locate(&reference)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Delete a local entity everywhere, or remove the copy of a remote one
///
/// Of what is local, a moderator may remove only the notes of users without a role.
#[utoipa::path(delete, path = "/moderation/entities/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Removed")))]
async fn remove_entity(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(reference): Segments<Reference>,
) -> Result<StatusCode> {
    api.moderation.remove(&by, api.instance.locate(&reference)).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct LogEntry {
    at: String,
    /// Null for the operator, and for an administrator's token.
    actor: Option<String>,
    /// Such as `suspend` or `set_role`.
    action: String,
    subject: String,
    detail: String,
}

impl From<log::LogEntry> for LogEntry {
    fn from(log::LogEntry { at, actor, action, subject, detail }: log::LogEntry) -> Self {
        Self { at: rfc3339(at), actor, action, subject, detail }
    }
}

/// List what moderators and administrators have done
#[utoipa::path(get, path = "/moderation/log", params(Paging), responses((status = 200, description = "A page", body = List<LogEntry>)))]
async fn read_log(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<LogEntry>>> {
    Ok(List::of(api.moderation.log(&by, paging.window()?).await?))
}
