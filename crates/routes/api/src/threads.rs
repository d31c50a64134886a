//! Threads, direct conversations and bookmarks.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{paging::Window, problem::Problem};
use versia_entity::{Body, Note, Reference};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    entities::Target,
    extract::{Authorized, Paging},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read_thread))
        .routes(routes!(mute_thread, unmute_thread))
        .routes(routes!(list_conversations))
        .routes(routes!(read_conversation, dismiss_conversation))
        .routes(routes!(mark_conversation_read))
        .routes(routes!(list_bookmarks))
        .routes(routes!(add_bookmark, remove_bookmark))
}

const WHOLE_PAGE: u64 = 200;

#[derive(Serialize, ToSchema)]
struct Thread {
    /// Oldest first.
    ancestors: Vec<Wrapped>,
    /// Depth first, and the older of two siblings first.
    descendants: Vec<Wrapped>,
    /// The `cursor` for more descendants; null at the end.
    next: Option<String>,
}

/// Read what a note answers, and what answers it
///
/// `limit` is 200 by default. A remote note's instance is asked for its replies, and those are there a moment later.
#[utoipa::path(get, path = "/entities/{type}/{reference}/thread", params(Target, Paging),
    responses((status = 200, description = "The thread", body = Thread)))]
async fn read_thread(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(target): Segments<Target>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<Thread>> {
    let ((kind, note), viewer) = (target.locate(&api)?, caller.viewer());
    if kind != Note::TYPE {
        return Err(Problem::not_found(format_args!("thread of a {kind}")).into());
    }
    let thread =
        api.threads.read(&viewer, &note, Window { limit: paging.limit_or(WHOLE_PAGE)?, ..paging.window()? }).await?;
    let (above, below) = (thread.ancestors.len(), thread.descendants.into_iter().map(|(note, _)| note));
    let mut ancestors =
        Wrapped::notes(&api.timelines, &viewer, thread.ancestors.into_iter().chain(below).collect(), &thread.warnings)
            .await?;
    Ok(Json(Thread {
        descendants: ancestors.split_off(above),
        ancestors,
        next: thread.next.map(|next| next.to_string()),
    }))
}

/// Stop notifications from the thread that a note is in
#[utoipa::path(put, path = "/muted_threads/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Muted")))]
async fn mute_thread(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<StatusCode> {
    api.threads.mute(&caller, &api.instance.locate(&note)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Let a thread notify again
#[utoipa::path(delete, path = "/muted_threads/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Not muted")))]
async fn unmute_thread(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<StatusCode> {
    api.threads.unmute(&caller, &api.instance.locate(&note)).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct Conversation {
    id: String,
    /// The first 20 of the other people in it.
    with: Vec<String>,
    unread: bool,
    last: Wrapped,
}

/// List direct conversations, by their latest notes
#[utoipa::path(get, path = "/conversations", params(Paging),
    responses((status = 200, description = "A page", body = List<Conversation>)))]
async fn list_conversations(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Conversation>>> {
    List::try_of(api.conversations.list(&caller, paging.window()?).await?, |it| {
        Ok(Conversation {
            id: it.id.to_string(),
            with: it.others.iter().map(ToString::to_string).collect(),
            unread: it.is_unread,
            last: Wrapped::new(Some(it.last.header.reference), it.last.body)?,
        })
    })
}

/// List the notes of a conversation
#[utoipa::path(get, path = "/conversations/{id}", params(("id" = i64, Path), Paging),
    responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn read_conversation(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    Wrapped::page(&api.timelines, &caller.viewer(), api.conversations.notes(&caller, id, paging.window()?).await?, true)
        .await
}

/// Mark a conversation as read
#[utoipa::path(post, path = "/conversations/{id}/read", params(("id" = i64, Path)),
    responses((status = 204, description = "Read")))]
async fn mark_conversation_read(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.conversations.mark_read(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Take a conversation off the list until its next note
#[utoipa::path(delete, path = "/conversations/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Dismissed")))]
async fn dismiss_conversation(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.conversations.dismiss(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List bookmarked notes
#[utoipa::path(get, path = "/bookmarks", params(Paging),
    responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn list_bookmarks(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    Wrapped::page(&api.timelines, &caller.viewer(), api.bookmarks.list(&caller, paging.window()?).await?, true).await
}

/// Bookmark a note
#[utoipa::path(put, path = "/bookmarks/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Bookmarked")))]
async fn add_bookmark(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<StatusCode> {
    api.bookmarks.add(&caller, &api.instance.locate(&note)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Remove a bookmark
#[utoipa::path(delete, path = "/bookmarks/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Not bookmarked")))]
async fn remove_bookmark(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<StatusCode> {
    api.bookmarks.remove(&caller, &api.instance.locate(&note)).await?;
    Ok(StatusCode::NO_CONTENT)
}
