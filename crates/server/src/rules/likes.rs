//! Likes and dislikes: one of the two for each author and note.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use versia_entity::{
    Body, Entity, EntityType, Note, User,
    extensions::likes::{Dislike, Like},
};
use versia_store::listings::Listing;

use super::{
    Case, Change, Collection, Context, Items, Plan, Rule,
    interaction::{Interaction, settle},
};
use crate::{node::Node, problem::Result};

const LIKES: &str = "pub.versia:likes/Likes";
const DISLIKES: &str = "pub.versia:likes/Dislikes";

pub struct Likes;

fn interaction(entity: &Entity) -> Option<Interaction<'_>> {
    let like = entity.get::<Like>().map(|like| (&like.liked, "liked", "pub.versia:likes#Like", false));
    let dislike =
        entity.get::<Dislike>().map(|dislike| (&dislike.disliked, "disliked", "pub.versia:likes#Dislike", true));
    like.or(dislike).map(|(note, field, name, prevails)| Interaction {
        note,
        field,
        name,
        slot: "like".into(),
        prevails,
    })
}

#[async_trait(?Send)]
impl Rule for Likes {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Like::TYPE || *kind == Dislike::TYPE
    }

    fn prepare<'a>(&self, node: &'a Arc<Node>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        interaction(&change.entity)?.look_up(node, change)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(interaction) = interaction(&case.change.entity) else { return Ok(()) };
        let collection = if case.get::<Like>().is_some() { LIKES } else { DISLIKES };
        interaction.plan(cx, case, plan, collection).await?;
        if let (Some(author), Some(note)) = (&case.actor, &plan.parent) {
            plan.listings.push(Listing::guarded(author, collection, note, &plan.scope));
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        settle(interaction(&case.change.entity), cx, case).await
    }

    async fn arrive_late(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        self.apply(cx, case).await
    }

    fn collections(&self) -> &'static [Collection] {
        &[
            Collection { of: Note::TYPE, name: LIKES, items: Items::References },
            Collection { of: Note::TYPE, name: DISLIKES, items: Items::References },
            Collection { of: User::TYPE, name: LIKES, items: Items::References },
            Collection { of: User::TYPE, name: DISLIKES, items: Items::References },
        ]
    }
}
