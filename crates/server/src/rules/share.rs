//! Shares: of public notes only, once for each author.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use versia_entity::{Body, Entity, EntityType, Note, extensions::share::Share};
use versia_store::sight::Scope;

use super::{
    Case, Change, Collection, Context, Items, Plan, Rule,
    interaction::{Interaction, settle},
};
use crate::{
    node::Node,
    problem::{Problem, Result},
};

const SHARES: &str = "pub.versia:share/Shares";

pub struct Shares;

fn interaction(entity: &Entity) -> Option<Interaction<'_>> {
    let note = &entity.get::<Share>()?.shared;
    Some(Interaction { note, field: "shared", name: "pub.versia:share#Share", slot: "share".into(), prevails: false })
}

#[async_trait(?Send)]
impl Rule for Shares {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Share::TYPE
    }

    fn prepare<'a>(&self, node: &'a Arc<Node>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        interaction(&change.entity)?.look_up(node, change)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(interaction) = interaction(&case.change.entity) else { return Ok(()) };
        match interaction.plan(cx, case, plan, SHARES).await?.map(|note| note.header) {
            Some(note) if note.scope != Scope::Public && (case.is_local() || cx.is_local(&note.reference)) => {
                return Err(Problem::forbidden(format!("{} is not public, so it cannot be shared", note.reference)));
            }
            // Followers must hear of it even if the note's instance is down; the note's arrival corrects the scope.
            None if case.is_local() => plan.scope = Scope::Public,
            _ => {}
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
        &[Collection { of: Note::TYPE, name: SHARES, items: Items::References }]
    }
}
