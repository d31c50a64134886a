//! The rule for every interaction that is shown on its note and counts once for each author: likes, shares, reactions.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use versia_entity::{Entity, EntityType};
use versia_store::entities::Header;

use super::{Case, Change, Collection, Context, Plan, Rule, Rules, interaction::Interaction};
use crate::problem::Result;

pub trait Counted: Sync {
    const TYPES: &[&str];
    const COLLECTIONS: &[Collection];

    /// What an entity of one of the types does, and the note's collection that lists it.
    fn interaction(entity: &Entity) -> Option<(Interaction<'_>, &'static str)>;

    /// Refuses the change, or adds to the usual plan. `note` is `None` if it is not stored.
    fn amend(_cx: &Context<'_>, _case: &Case<'_>, _plan: &mut Plan, _note: Option<&Header>) -> Result<()> {
        Ok(())
    }
}

#[async_trait(?Send)]
impl<T: Counted> Rule for T {
    fn concerns(&self, kind: &EntityType) -> bool {
        T::TYPES.contains(&kind.as_str())
    }

    fn prepare<'a>(&self, rules: &'a Arc<Rules>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        T::interaction(&change.entity)?.0.look_up(rules, change)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some((interaction, collection)) = T::interaction(&case.change.entity) else { return Ok(()) };
        let note = interaction.plan(cx, case, plan, collection).await?;
        T::amend(cx, case, plan, note.as_ref().map(|note| &note.header))
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        // An edit may have moved it to another key.
        if let Some(previous) = &case.previous
            && let Some((key, claim)) = T::interaction(&previous.entity()?).and_then(|(old, _)| old.claim(case))
        {
            cx.tx.release_unique_key(&key, &claim.holder).await?;
        }
        self.arrive_late(cx, case).await
    }

    async fn arrive_late(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some((interaction, _)) = T::interaction(&case.change.entity) else { return Ok(()) };
        interaction.claim_key(cx, case).await
    }

    fn collections(&self) -> &'static [Collection] {
        T::COLLECTIONS
    }
}
