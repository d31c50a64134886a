//! What a user does with one click.

use axum::response::{IntoResponse, Redirect};
use versia_core::problem::{Problem, Result};
use versia_entity::FullReference;

use super::compose;
use crate::{
    form::{Submitted, onward, with_notice},
    page::{At, Page},
};

pub async fn act(At((action, it)): At<(String, FullReference)>, form: Submitted) -> Page {
    let has_draft = ["text", "subject", "options"].iter().any(|field| form.form.filled(field).is_some());
    match perform(&form, &action, &it).await {
        Err(problem) if has_draft => return compose::hand_back(&form, &problem).await,
        outcome => outcome?,
    }
    let done = match action.as_str() {
        "delete" if !has_draft && form.form.get("back").contains(it.as_str()) => {
            return Ok(onward("/console/home", "deleted"));
        }
        "delete" => "deleted",
        "pin" | "unpin" => "saved",
        "block" => "blocked",
        _ => "",
    };
    match form.own_page("here") {
        // The browser sends the form on to the page, which puts the draft back.
        Some(page) if has_draft => Ok(Redirect::temporary(&with_notice(page, done)).into_response()),
        Some(page) => Ok(onward(page, done)),
        None => form.back(done),
    }
}

async fn perform(form: &Submitted, action: &str, it: &FullReference) -> Result<()> {
    let (console, caller, fields, user) = (&form.console, &form.caller, &form.form, form.user()?);
    match action {
        "like" => console.interactions.like(caller, it).await,
        "share" => console.interactions.share(caller, it).await,
        "react" => {
            let typed_or_chosen = fields.all("with").map(str::trim).filter(|content| !content.is_empty()).last();
            console.interactions.react(caller, it, typed_or_chosen.unwrap_or_default()).await
        }
        "vote" => console.interactions.vote(caller, it, fields.parsed("with")?).await,
        "bookmark" => console.bookmarks.add(caller, it).await,
        "unbookmark" => console.bookmarks.remove(caller, it).await,
        "mute-thread" => console.threads.mute(caller, it).await,
        "unmute-thread" => console.threads.unmute(caller, it).await,
        "follow" => console.follows.follow(caller, it).await,
        "unfollow" => console.follows.unfollow(caller, it).await,
        "accept" => console.follows.accept(caller, it).await,
        "reject" => console.follows.reject(caller, it).await,
        "block" => console.safety.block(caller, it).await,
        "unblock" => console.safety.unblock(caller, it).await,
        "unmute" => console.safety.unmute(caller, it).await,
        "list" => console.lists.add_member(caller, fields.parsed("with")?, it).await,
        "unlist" => console.lists.remove_member(caller, fields.parsed("with")?, it).await,
        "join" => console.groups.join(caller, it).await,
        "leave" => console.groups.leave(caller, it).await,
        "admit" => console.groups.admit(caller, it, &fields.parsed("with")?).await,
        "dismiss" => console.groups.dismiss(caller, it, &fields.parsed("with")?).await,
        "pin" | "unpin" => console.collections.set_pinned(caller, user, it, action == "pin").await,
        "undo" | "delete" => console.entities.undo(caller, it).await,
        _ => Err(Problem::not_found("such action")),
    }
}
