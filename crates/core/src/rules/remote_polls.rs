//! Keeping the counts of other instances' polls fresh. Not every instance sends them out as they change.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use versia_entity::{
    Body, Entity, EntityType, FullReference, Note,
    extensions::polls::{Poll, Vote},
};
use versia_store::{
    deliveries::{Filter, State},
    entities::Stored,
    jobs::Job,
    page::Window,
};

use super::{Case, Context, Origin, Rule, Rules, subject};
use crate::{
    jobs::Task,
    problem::{Problem, Result},
};

/// Leaves the poll's instance time to count, and its clock room to be behind.
const COUNTING_MS: i64 = 2000;
/// A poll that ends further from now than this, either way, is not waited for.
pub(super) const HORIZON_MS: i64 = 366 * 86_400_000;

const AFTER_VOTE: Task<Rules> = Task { name: "refetch poll", run: |rules, job| Box::pin(after_vote(rules, job)) };
const AT_END: Task<Rules> = Task { name: "refetch ended poll", run: |rules, job| Box::pin(at_end(rules, job)) };

pub struct RemotePolls;

#[async_trait(?Send)]
impl Rule for RemotePolls {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Vote::TYPE || *kind == Note::TYPE
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let (Some(reference), change) = (&case.reference, case.change) else { return Ok(()) };
        if let Some(vote) = case.get::<Vote>() {
            return refetch_after(cx, reference, &case.resolve(&vote.poll)).await;
        }
        if let Some(previous) = case.previous.as_ref().filter(|_| !case.is_local()) {
            let end = end_of(&previous.entity()?);
            forget_end(cx, reference, end.filter(|_| end != end_of(&change.entity))).await?;
        }
        // A delivery may have waited, so only a fetch shows the counts as of its signature.
        let is_first_delivery = matches!(change.origin, Origin::Inbox) && case.previous.is_none();
        let counted_at = if is_first_delivery { case.at } else { change.signed_at * 1000 };
        match end_to_await(&change.entity, counted_at, cx.now).filter(|_| !case.is_local()) {
            Some(end) => refetch_at_end(cx, reference, end).await,
            None => Ok(()),
        }
    }

    async fn removed(&self, cx: &Context<'_>, stored: &Stored) -> Result<()> {
        match &stored.header.parent {
            Some(note) => refetch_after(cx, &stored.header.reference, note).await,
            None => forget_end(cx, &stored.header.reference, end_of(&stored.entity()?)).await,
        }
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[AFTER_VOTE, AT_END]
    }
}

pub(super) fn end_of(note: &Entity) -> Option<i64> {
    Some(note.extension::<Poll>()?.expires_at?.millis())
}

/// When the note's poll ends, if its counts are from before then.
pub(super) fn end_to_await(note: &Entity, counted_at: i64, now: i64) -> Option<i64> {
    end_of(note).filter(|end| *end > counted_at && (end - now).abs() < HORIZON_MS)
}

/// The end is part of the job's name, so that a job which is running cannot finish the one for a later end.
fn end_job(note: &FullReference, end: i64) -> Job {
    Job { detail: note.to_string(), ..AT_END.job(format!("{note} {end}"), note.host()) }
}

pub(super) async fn refetch_at_end(cx: &Context<'_>, note: &FullReference, end: i64) -> Result<()> {
    Ok(cx.tx.queue_once(&end_job(note, end), end + COUNTING_MS).await?)
}

async fn forget_end(cx: &Context<'_>, note: &FullReference, end: Option<i64>) -> Result<()> {
    if let Some(end) = end {
        cx.tx.finish_job(&end_job(note, end)).await?;
    }
    Ok(())
}

async fn at_end(rules: Arc<Rules>, job: Job) -> Result<()> {
    let note = FullReference::parse(&job.detail).map_err(Problem::internal)?;
    // Pruning leaves the job behind.
    let is_stored = rules.store.lookup().circumstances(Some(&note), None).await?.stored;
    if is_stored { refetch(&rules, &note).await } else { Ok(()) }
}

async fn refetch_after(cx: &Context<'_>, vote: &FullReference, note: &FullReference) -> Result<()> {
    if cx.is_local(vote) && !cx.is_local(note) && !cx.tx.is_deleted(note).await? {
        let job = Job { detail: vote.to_string(), ..AFTER_VOTE.job(note, note.host()) };
        cx.tx.queue_again(&job, cx.now + COUNTING_MS).await?;
    }
    Ok(())
}

async fn after_vote(rules: Arc<Rules>, job: Job) -> Result<()> {
    let waiting = Filter { reference: job.detail.parse().ok(), state: Some(State::Queued), domain: None };
    if !rules.store.lookup().deliveries(&waiting, Window::first(1)).await?.items.is_empty() {
        return Err(Problem::unavailable("the vote is still on its way", Duration::ZERO));
    }
    refetch(&rules, &subject(&job)?).await
}

async fn refetch(rules: &Arc<Rules>, note: &FullReference) -> Result<()> {
    rules.fetch_and_apply(&EntityType::of::<Note>(), note, 0).await.map(drop)
}
