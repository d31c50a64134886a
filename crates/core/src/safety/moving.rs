//! Nobody sheds a block or a mute by moving to a new account, nor loses their place in a list.

use std::sync::Arc;

use async_trait::async_trait;
use versia_entity::{Body, EntityType, FullReference, extensions::migration::Migration};
use versia_store::{
    entities::UniqueKey,
    jobs::Job,
    personal::{Choice, Chosen},
};

use super::parting;
use crate::{
    choices::MAX_OF_A_KIND,
    jobs::Task,
    problem::{Problem, Result},
    rules::{Case, Context, Rule, Rules},
};

const USERS_AT_ONCE: usize = 10;
const CARRY: Task<Rules> = Task { name: "carry choices", run: |rules, job| Box::pin(carry_more(rules, job)) };

pub struct Moves;

#[async_trait(?Send)]
impl Rule for Moves {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Migration::TYPE
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(migration) = case.get::<Migration>() else { return Ok(()) };
        let (old, new) = (case.resolve(&migration.author), case.resolve(&migration.destination));
        // A repeat must not bring back what a user has lifted since.
        let key = UniqueKey::of_pair(&new, &old, "carried");
        if cx.tx.holder(&key).await?.is_some() {
            return Ok(());
        }
        cx.tx.claim_unique_key(&key, &old, 0).await?;
        carry(cx, &old, &new, "").await
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[CARRY]
    }
}

async fn carry(cx: &Context<'_>, old: &FullReference, new: &FullReference, after: &str) -> Result<()> {
    let users = cx.tx.choosers(old, after, USERS_AT_ONCE).await?;
    for user in users.iter().filter_map(|user| user.parse::<FullReference>().ok()).filter(|user| user != new) {
        let lists = cx.tx.lists(&user).await?.into_iter().map(|(id, _)| Choice::ListMember(id));
        for kind in [Choice::Block, Choice::Mute].into_iter().chain(lists) {
            let Some(chosen) = cx.tx.chosen(&user, kind, &[old]).await?.pop() else { continue };
            match kind {
                Choice::ListMember(_) => cx.tx.unchoose(&user, kind, old).await?,
                // The old account can still post, so it stays. Moving again and again must not use up the user's room.
                _ if cx.tx.count_choices(&user, kind).await? >= MAX_OF_A_KIND / 2 => continue,
                _ => {}
            }
            cx.tx.choose(&user, kind, &Chosen { target: new.to_string(), ..chosen }).await?;
            if kind == Choice::Block {
                parting::part_from_user(cx, &user, new).await?;
            }
        }
    }
    if let Some(last) = users.get(USERS_AT_ONCE - 1) {
        cx.tx.queue_again(&Job { detail: last.clone(), ..CARRY.job(format!("{old} {new}"), "") }, cx.now).await?;
    }
    Ok(())
}

async fn carry_more(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (old, new) = job.subject.split_once(' ').unwrap_or_default();
    let (old, new) = (old.parse().map_err(Problem::internal)?, new.parse().map_err(Problem::internal)?);
    rules.transact(async move |cx| carry(cx, &old, &new, &job.detail).await).await
}
