//! A user's blocks keep others' replies, mentions and reactions away. A peer is never told, so what it sends is
//! acknowledged all the same.

use async_trait::async_trait;
use versia_entity::{EntityType, FullReference};
use versia_store::{collections::HIDDEN_REPLIES, visibility::Viewer};

use super::{Case, Context, Plan, Rule};
use crate::problem::{Problem, Result};

pub struct Blocks;

#[async_trait(?Send)]
impl Rule for Blocks {
    fn concerns(&self, kind: &EntityType) -> bool {
        kind.is_known()
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(actor) = &case.actor else { return Ok(()) };
        let refusal =
            |note: &FullReference| Problem::forbidden(format!("the author of {note} does not take this from {actor}"));
        if let Some(note) = &plan.parent {
            plan.ignore = is_blocked_on(cx, plan, note, actor).await?;
            return if plan.ignore && case.is_local() { Err(refusal(note)) } else { Ok(()) };
        }
        for mut item in std::mem::take(&mut plan.collection_items) {
            match (item.name.as_str(), FullReference::parse(&item.owner)) {
                ("mentions", Ok(user)) if cx.tx.blocks(&user, actor).await? => {
                    plan.grants.remove(&item.owner);
                    continue;
                }
                ("replies" | "quotes", Ok(note)) if is_blocked_on(cx, plan, &note, actor).await? => {
                    // A refusal must not show that a hidden note exists.
                    if case.is_local()
                        && case.previous.is_none()
                        && cx.tx.entity(&note, &Viewer::User(actor.clone())).await?.is_some()
                    {
                        return Err(refusal(&note));
                    }
                    if item.name == "quotes" {
                        continue;
                    }
                    item.name = HIDDEN_REPLIES.into();
                }
                _ => {}
            }
            plan.collection_items.push(item);
        }
        Ok(())
    }
}

/// Whether a note is local, and its author blocks the user.
async fn is_blocked_on(cx: &Context<'_>, plan: &Plan, note: &FullReference, user: &FullReference) -> Result<bool> {
    match cx.local_author(plan, note).await? {
        Some(author) => Ok(cx.tx.blocks(&author, user).await?),
        None => Ok(false),
    }
}
