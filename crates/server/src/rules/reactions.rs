//! Reactions: once for each author and content.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use versia_entity::{Body, Entity, EntityType, Note, extensions::reactions::Reaction};

use super::{
    Case, Change, Collection, Context, Items, Plan, Rule,
    interaction::{Interaction, settle},
};
use crate::{node::Node, problem::Result, service::tokens::digest};

const REACTIONS: &str = "pub.versia:reactions/Reactions";

pub struct Reactions;

fn interaction(entity: &Entity) -> Option<Interaction<'_>> {
    let reaction = entity.get::<Reaction>()?;
    // The content may be of any length.
    let slot = format!("reaction/{}", digest(reaction.content.as_bytes()));
    Some(Interaction {
        note: &reaction.object,
        field: "object",
        name: "pub.versia:reactions#React",
        slot,
        prevails: false,
    })
}

#[async_trait(?Send)]
impl Rule for Reactions {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Reaction::TYPE
    }

    fn prepare<'a>(&self, node: &'a Arc<Node>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        interaction(&change.entity)?.look_up(node, change)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(interaction) = interaction(&case.change.entity) else { return Ok(()) };
        interaction.plan(cx, case, plan, REACTIONS).await.map(drop)
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        if let Some(previous) = &case.previous
            && let Some((slot, claim)) = interaction(&previous.entity()?).and_then(|earlier| earlier.claim(case))
        {
            cx.tx.free_slot(&slot, &claim.holder).await?;
        }
        self.arrive_late(cx, case).await
    }

    async fn arrive_late(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        settle(interaction(&case.change.entity), cx, case).await
    }

    fn collections(&self) -> &'static [Collection] {
        &[Collection { of: Note::TYPE, name: REACTIONS, items: Items::References }]
    }
}
