//! Fetching, in the background, what is missing or in doubt.

use std::sync::Arc;

use versia_client::Fetched;
use versia_entity::{Body, EntityType, FullReference, Note};
use versia_store::{entities::Circumstances, jobs::Job};

use super::{Actor, Context, Plan, Rules, change::Change};
use crate::{
    jobs::Task,
    peers::keys::REFRESH_AFTER_MS,
    problem::{Problem, Result},
};

/// The fetches that one entity may lead to. Two below 50, which leaves room for a key and a refetch.
pub const FETCH_BUDGET: i64 = 48;
/// Edits that come within this time share one refetch.
const REFETCH_DELAY_MS: i64 = 2000;

pub const TASKS: &[Task<Rules>] = &[FETCH, REFETCH];
const FETCH: Task<Rules> = Task { name: "fetch", run: |rules, job| Box::pin(fetch_if_missing(rules, job)) };
const REFETCH: Task<Rules> = Task { name: "refetch", run: |rules, job| Box::pin(fetch(rules, job)) };

fn job(task: &Task<Rules>, kind: &str, reference: &FullReference, budget: i64) -> Job {
    Job { detail: kind.into(), budget, ..task.job(reference, reference.host()) }
}

/// The reference that a job is about.
pub fn subject(job: &Job) -> Result<FullReference> {
    FullReference::parse(&job.subject).map_err(Problem::internal)
}

async fn fetch_if_missing(rules: Arc<Rules>, job: Job) -> Result<()> {
    let known = rules.store.lookup().circumstances(Some(&subject(&job)?), None).await?;
    if known.stored { Ok(()) } else { fetch(rules, job).await }
}

async fn fetch(rules: Arc<Rules>, job: Job) -> Result<()> {
    let kind = EntityType::parse(&job.detail).map_err(Problem::internal)?;
    rules.fetch_and_apply(&kind, &subject(&job)?, job.budget - 1).await.map(drop)
}

impl Rules {
    /// Fetches an entity and applies it, with a budget for fetching what it refers to.
    pub async fn fetch_and_apply(
        self: &Arc<Self>,
        kind: &EntityType,
        reference: &FullReference,
        budget: i64,
    ) -> Result<Fetched> {
        let fetched = self.fetcher.fetch(kind, reference).await?;
        if let Some(source) = reference.to_host().domain() {
            let change =
                Change::fetched(source, fetched.entity.clone(), fetched.body.clone(), fetched.signed_at, budget);
            self.apply(change).await?;
        }
        Ok(fetched)
    }
}

impl Context<'_> {
    fn can_fetch(&self, reference: &FullReference) -> bool {
        !self.is_local(reference)
            && !self.instance.is_blocked(reference.host())
            && reference.to_host().domain().is_some()
    }

    /// Queues fetches within the budget. Notes lead on to others, so they share what users and groups leave of it.
    pub(super) async fn fetch_missing(&self, wanted: &[(EntityType, FullReference)], mut budget: i64) -> Result<()> {
        let mut notes = Vec::new();
        for (kind, reference) in wanted {
            if budget <= 0 || !self.can_fetch(reference) {
                continue;
            }
            let known = self.tx.circumstances(Some(reference), Some(reference)).await?;
            if known.stored || known.actor_deleted {
                continue;
            }
            if *kind == Note::TYPE {
                notes.push(reference);
            } else {
                self.tx.queue_once(&job(&FETCH, kind, reference, 1), self.now).await?;
                budget -= 1;
            }
        }
        for (index, reference) in notes.iter().enumerate() {
            let share = budget.max(0).unsigned_abs().div_ceil((notes.len() - index) as u64).cast_signed();
            if share > 0 {
                self.tx.queue_once(&job(&FETCH, Note::TYPE, reference, share), self.now).await?;
                budget -= share;
            }
        }
        Ok(())
    }

    /// Has a remote actor fetched if it is missing, and again once it is a day old.
    pub(super) async fn keep_fresh(
        &self,
        actor: &Actor<FullReference>,
        known: Circumstances,
        plan: &mut Plan,
    ) -> Result<()> {
        match known.actor_checked_at {
            None => {
                plan.wanted.push((EntityType::parse(actor.kind).map_err(Problem::internal)?, actor.reference.clone()))
            }
            Some(at) if self.now - at > REFRESH_AFTER_MS => {
                self.tx.queue_once(&job(&REFETCH, actor.kind, &actor.reference, 1), self.now).await?;
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// Fetches an entity shortly, whether it is stored or not.
    pub(super) async fn refetch_soon(&self, kind: &str, reference: &FullReference) -> Result<()> {
        self.refetch_at(kind, reference, 1, self.now + REFETCH_DELAY_MS).await
    }

    pub(super) async fn refetch_at(&self, kind: &str, reference: &FullReference, budget: i64, at: i64) -> Result<()> {
        if self.can_fetch(reference) {
            self.tx.queue_again(&job(&REFETCH, kind, reference, budget), at).await?;
        }
        Ok(())
    }
}
