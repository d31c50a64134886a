//! Notes as a person writes them: from Markdown.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{
    paging::Page,
    posts::{self, Audience, Draft, NewPoll, Targets},
    problem::Problem,
    time::rfc3339,
};
use versia_entity::{Reference, Timestamp};
use versia_routes_common::{error::Result, extract::Segments};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Input, parameter},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(publish_post))
        .routes(routes!(preview_post))
        .routes(routes!(edit_post))
        .routes(routes!(read_history))
        .routes(routes!(start_reply))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Post {
    /// Markdown, whose mentions and hashtags are found.
    text: String,
    /// `public`, `unlisted`, `followers`, `direct`, or a group's full reference. An edit may leave it out.
    visibility: Option<String>,
    warning: Option<String>,
    /// A tag such as `en` or `pt-BR`. An edit that leaves it out keeps it, and an empty one takes it away.
    language: Option<String>,
    #[schema(value_type = Option<String>)]
    replies_to: Option<Reference>,
    #[schema(value_type = Option<String>)]
    quotes: Option<Reference>,
    /// The ids of uploaded files. The node takes no uploads, so there are none to give.
    media: Option<Vec<String>>,
    /// An edit that leaves it out keeps it.
    poll: Option<Poll>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Poll {
    options: Vec<String>,
    #[serde(default)]
    multiple_choice: bool,
    /// In RFC 3339. Without it, the poll stays open.
    expires_at: Option<String>,
}

impl Post {
    /// An edit has the draft that the note is made from.
    fn read(self, api: &Api, before: Option<Draft>) -> Result<(Draft, Targets)> {
        if let Some(id) = self.media.iter().flatten().next() {
            return Err(Problem::invalid("/media/0", format!("there is no uploaded file with the id {id}")).into());
        }
        let choices = "must be public, unlisted, followers, direct, or a group's full reference";
        let audience = match &self.visibility {
            Some(name) => Audience::parse(name),
            None => before.as_ref().map(|draft| draft.audience.clone()),
        };
        let audience = audience.ok_or_else(|| Problem::invalid("/visibility", choices))?;
        let before = before.unwrap_or_else(|| Draft::new("", Audience::Public));
        let poll = |Poll { options, multiple_choice, expires_at }| {
            let expires_at = parameter("poll/expires_at", expires_at.as_deref(), Timestamp::parse)?;
            Result::<_>::Ok(NewPoll { options, multiple_choice, expires_at })
        };
        let draft = Draft {
            warning: self.warning,
            language: self.language.or(before.language).filter(|tag| !tag.is_empty()),
            poll: self.poll.map(poll).transpose()?,
            unnamed: before.unnamed,
            ..Draft::new(self.text, audience)
        };
        let [replies_to, quotes] =
            [self.replies_to, self.quotes].map(|note| note.map(|note| api.instance.locate(&note)));
        Ok((draft, Targets { replies_to, quotes }))
    }
}

/// Write a note
#[utoipa::path(post, path = "/posts", request_body = Post, responses((status = 201, description = "The note", body = Wrapped)))]
async fn publish_post(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(post): Input<Post>,
) -> Result<(StatusCode, Json<Wrapped>)> {
    let (draft, targets) = post.read(&api, None)?;
    let note = api.posts.publish(&caller, draft, targets).await?;
    Ok((StatusCode::CREATED, Json(Wrapped::one(&api.timelines, &caller.viewer(), note).await?)))
}

#[derive(Serialize, ToSchema)]
struct Preview {
    html: String,
    mentions: Vec<String>,
    hashtags: Vec<String>,
}

/// See what a note would become, without publishing it
#[utoipa::path(post, path = "/previews", request_body = Post, responses((status = 200, description = "The preview", body = Preview)))]
async fn preview_post(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(post): Input<Post>,
) -> Result<Json<Preview>> {
    let (draft, targets) = post.read(&api, None)?;
    let posts::Preview { html, mentions, hashtags } = api.posts.preview(&caller, draft, targets).await?;
    Ok(Json(Preview {
        html,
        mentions: mentions.iter().map(ToString::to_string).collect(),
        hashtags: Vec::from_iter(hashtags),
    }))
}

/// Edit a note
///
/// What it answers or quotes cannot change.
#[utoipa::path(put, path = "/posts/{reference}", params(("reference" = String, Path)), request_body = Post,
    responses((status = 200, description = "The note", body = Wrapped)))]
async fn edit_post(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
    Input(post): Input<Post>,
) -> Result<Json<Wrapped>> {
    let note = api.instance.locate(&note);
    let (draft, targets) = post.read(&api, Some(api.posts.start_edit(&caller, &note).await?))?;
    let note = api.posts.edit(&caller, &note, draft, targets).await?;
    Ok(Json(Wrapped::one(&api.timelines, &caller.viewer(), note).await?))
}

#[derive(Serialize, ToSchema)]
struct Version {
    /// When it was written, or arrived.
    at: Option<String>,
    #[schema(value_type = Object)]
    entity: Box<RawValue>,
}

/// List a note's versions, starting with today's
#[utoipa::path(get, path = "/posts/{reference}/history", params(("reference" = String, Path)),
    responses((status = 200, description = "The versions", body = List<Version>)))]
async fn read_history(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<Json<List<Version>>> {
    let items = api.posts.history(&caller.viewer(), &api.instance.locate(&note)).await?;
    List::try_of(Page { items, next: None }, |it| {
        Ok(Version { at: it.at.map(rfc3339), entity: Wrapped::new(None, it.note.body)?.entity })
    })
}

#[derive(Serialize, ToSchema)]
struct Reply {
    /// Mentions the others in the conversation.
    text: String,
    visibility: String,
    warning: Option<String>,
    language: Option<String>,
    replies_to: String,
}

/// Get the post that a reply to a note starts as
#[utoipa::path(get, path = "/posts/{reference}/reply", params(("reference" = String, Path)),
    responses((status = 200, description = "A body for `POST /posts`", body = Reply)))]
async fn start_reply(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(note): Segments<Reference>,
) -> Result<Json<Reply>> {
    let note = api.instance.locate(&note);
    let Draft { text, audience, warning, language, .. } = api.posts.start_reply(&caller, &note).await?;
    Ok(Json(Reply { text, visibility: audience.as_str().into(), warning, language, replies_to: note.to_string() }))
}
