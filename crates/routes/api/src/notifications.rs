//! Notifications.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{
    auth::Caller,
    notifications::{self, Kind, NotificationPage},
    paging::Page,
    time::rfc3339,
};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Input, Paging, parameter},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_notifications, clear_notifications))
        .routes(routes!(list_groups))
        .routes(routes!(count_unread))
        .routes(routes!(mark_read))
        .routes(routes!(dismiss_notification))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wanted {
    /// Only these kinds, separated by commas.
    kinds: Option<String>,
}

impl Wanted {
    fn kinds(&self) -> Result<Vec<Kind>> {
        let read = |name: &str| {
            Kind::named(name).ok_or_else(|| format!("must be among {}", Kind::ALL.map(Kind::as_str).join(", ")))
        };
        Ok(parameter("kinds", self.kinds.as_deref(), |names| names.split(',').map(read).collect())?.unwrap_or_default())
    }
}

#[derive(Serialize, ToSchema)]
struct Notification {
    id: i64,
    /// `mention`, `follow`, `follow_request`, `like`, `share`, `reaction`, `poll_ended`, `edit` or `shared`.
    kind: &'static str,
    /// For a shared record or document that names no sender, that copy itself.
    actor: String,
    /// The note that mentions the user, or what was acted on. For a follow, the user.
    subject: String,
    at: String,
    unread: bool,
}

impl Notification {
    fn of(it: notifications::Notification, caller: &Caller) -> Result<Self> {
        let subject = it.subject.as_ref().unwrap_or(caller.as_user()?).to_string();
        Ok(Self {
            id: it.id,
            kind: it.kind.as_str(),
            actor: it.actor.to_string(),
            subject,
            at: rfc3339(it.at),
            unread: it.is_unread,
        })
    }
}

/// List notifications
#[utoipa::path(get, path = "/notifications", params(Wanted, Paging),
    responses((status = 200, description = "A page", body = List<Notification>)))]
async fn list_notifications(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(wanted): Parameters<Wanted>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Notification>>> {
    let NotificationPage { items, next, .. } =
        api.notifications.list(&caller, &wanted.kinds()?, paging.window()?).await?;
    List::try_of(Page { items, next }, |it| Notification::of(it, &caller))
}

#[derive(Serialize, ToSchema)]
struct NotificationGroup {
    latest: Notification,
    /// Each once, the latest first.
    actors: Vec<String>,
}

/// List notifications, with those that say the same as one
#[utoipa::path(get, path = "/notifications/groups", params(Wanted, Paging),
    responses((status = 200, description = "A page", body = List<NotificationGroup>)))]
async fn list_groups(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(wanted): Parameters<Wanted>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<NotificationGroup>>> {
    let NotificationPage { items, next, .. } =
        api.notifications.grouped(&caller, &wanted.kinds()?, paging.window()?).await?;
    List::try_of(Page { items, next }, |it| {
        Ok(NotificationGroup {
            latest: Notification::of(it.latest, &caller)?,
            actors: it.actors.iter().map(ToString::to_string).collect(),
        })
    })
}

#[derive(Serialize, ToSchema)]
struct Unread {
    /// At most 100.
    count: usize,
}

/// Count the unread notifications
#[utoipa::path(get, path = "/notifications/unread", responses((status = 200, description = "The count", body = Unread)))]
async fn count_unread(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<Unread>> {
    Ok(Json(Unread { count: api.notifications.unread(&caller).await? }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ReadThrough {
    /// The id of the latest that was read. Without it, all were.
    through: Option<i64>,
}

/// Mark notifications as read
#[utoipa::path(post, path = "/notifications/read", request_body = ReadThrough, responses((status = 204, description = "Read")))]
async fn mark_read(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(read): Input<ReadThrough>,
) -> Result<StatusCode> {
    api.notifications.mark_read(&caller, read.through).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove one notification
#[utoipa::path(delete, path = "/notifications/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Removed")))]
async fn dismiss_notification(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.notifications.dismiss(&caller, Some(id)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove all notifications
#[utoipa::path(delete, path = "/notifications", responses((status = 204, description = "Removed")))]
async fn clear_notifications(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<StatusCode> {
    api.notifications.dismiss(&caller, None).await?;
    Ok(StatusCode::NO_CONTENT)
}
