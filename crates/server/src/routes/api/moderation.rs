//! Reports, instance messages, suspensions, and removing copies of remote entities.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_entity::Reference;
use versia_store::page::fitting;

use super::{
    List, Routes,
    extract::{Administrator, Input, Paging},
};
use crate::{
    moderation::Report,
    net::{Parameters, Segments},
    node::Node,
    problem::Result,
    time::rfc3339,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_reports))
        .routes(routes!(resolve_report))
        .routes(routes!(list_messages))
        .routes(routes!(list_suspensions))
        .routes(routes!(suspend_user, unsuspend_user))
        .routes(routes!(remove_copy))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WantedReports {
    resolved: Option<bool>,
}

/// List the moderation queue
#[utoipa::path(get, path = "/reports", params(WantedReports, Paging), responses((status = 200, description = "A page", body = List<Report>)))]
async fn list_reports(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Parameters(wanted): Parameters<WantedReports>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Report>>> {
    List::of(node.store.read().reports(wanted.resolved, paging.window()?).await?, Report::try_from)
}

#[derive(Deserialize, ToSchema)]
struct Resolution {
    resolved: bool,
}

/// Mark a report as dealt with, or open it again
#[utoipa::path(put, path = "/reports/{id}", params(("id" = i64, Path)), request_body = Resolution,
    responses((status = 200, description = "The report", body = Report)))]
async fn resolve_report(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Segments(id): Segments<i64>,
    Input(resolution): Input<Resolution>,
) -> Result<Json<Report>> {
    node.moderation.resolve_report(id, resolution.resolved).await.map(Json)
}

#[derive(Serialize, ToSchema)]
struct Message {
    received_at: String,
    text: String,
    /// Always false: messages are not signed, so anyone may have written it.
    verified: bool,
}

/// List the latest instance messages
#[utoipa::path(get, path = "/messages", params(Paging), responses((status = 200, description = "A page", body = List<Message>)))]
async fn list_messages(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Message>>> {
    List::of(node.store.read().messages(paging.window()?).await?, |row| {
        Ok(Message {
            received_at: rfc3339(row.received_at),
            text: String::from_utf8_lossy(&row.text).into(),
            verified: false,
        })
    })
}

#[derive(Serialize, ToSchema)]
struct Suspension {
    reference: String,
    comment: String,
    created_at: String,
}

/// List suspended users, by reference
#[utoipa::path(get, path = "/suspensions", params(Paging), responses((status = 200, description = "A page", body = List<Suspension>)))]
async fn list_suspensions(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Suspension>>> {
    let limit = paging.limit()?;
    let rows = node.store.read().suspensions(paging.cursor().unwrap_or_default(), limit + 1).await?;
    let limit = limit.min(fitting(rows.iter().map(|row| row.comment.len())));
    let next = rows.get(limit).map(|_| rows[limit - 1].reference.clone());
    let items = rows.into_iter().take(limit).map(|row| Suspension {
        reference: row.reference,
        comment: String::from_utf8_lossy(&row.comment).into(),
        created_at: rfc3339(row.created_at),
    });
    Ok(Json(List { items: items.collect(), next }))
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
    State(node): State<Arc<Node>>,
    _: Administrator,
    Segments(user): Segments<Reference>,
    Input(reason): Input<Reason>,
) -> Result<StatusCode> {
    node.moderation
        .set_suspended(node.instance.locate(&user), Some(reason.comment.unwrap_or_default()))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// Lift a suspension
#[utoipa::path(delete, path = "/suspensions/{user}", params(("user" = String, Path, description = "A reference")),
    responses((status = 204, description = "Not suspended")))]
async fn unsuspend_user(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Segments(user): Segments<Reference>,
) -> Result<StatusCode> {
    node.moderation.set_suspended(node.instance.locate(&user), None).await.map(|()| StatusCode::NO_CONTENT)
}

/// Remove this node's copy of a remote entity for good
#[utoipa::path(delete, path = "/copies/{reference}", params(("reference" = String, Path)), responses((status = 204, description = "Removed")))]
async fn remove_copy(
    State(node): State<Arc<Node>>,
    _: Administrator,
    Segments(reference): Segments<Reference>,
) -> Result<StatusCode> {
    node.moderation.remove_copy(node.instance.locate(&reference)).await.map(|()| StatusCode::NO_CONTENT)
}
