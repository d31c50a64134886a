//! Telling a poll's local author and voters when it ends.

use std::sync::Arc;

use async_trait::async_trait;
use versia_entity::{Body, EntityType, FullReference, Note, extensions::polls::Vote};
use versia_store::{entities::Stored, jobs::Job};

use super::{
    Case, Context, Origin, Rule, Rules,
    notifying::{Deed, Kind, tell_those_behind},
    remote_polls::{HORIZON_MS, end_of},
};
use crate::{
    jobs::Task,
    problem::{Problem, Result},
};

const TELL_VOTERS: Task<Rules> = Task { name: "tell voters", run: |rules, job| Box::pin(tell_voters(rules, job)) };

pub struct PollEnds;

#[async_trait(?Send)]
impl Rule for PollEnds {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Note::TYPE || *kind == Vote::TYPE
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        if let Some(vote) = case.get::<Vote>().filter(|_| case.is_local()) {
            return await_poll(cx, &case.resolve(&vote.poll)).await;
        }
        let Some((_, note)) = case.stored::<Note>() else { return Ok(()) };
        if matches!(case.change.origin, Origin::Stored) || !(case.is_local() || case.previous.is_some()) {
            return Ok(());
        }
        let previous = case.previous.as_ref().map(Stored::entity).transpose()?;
        let (end, end_before) = (end_of(&case.change.entity), previous.as_ref().and_then(end_of));
        if end == end_before {
            return Ok(());
        }
        forget_poll(cx, note, end_before).await?;
        match end {
            // It was closed early.
            Some(end) if end < cx.now && previous.is_some() && end_before.is_none_or(|before| before > cx.now) => {
                Ok(cx.tx.queue_once(&end_job(note, end), cx.now).await?)
            }
            _ => await_poll(cx, note).await,
        }
    }

    async fn removed(&self, cx: &Context<'_>, stored: &Stored) -> Result<()> {
        match stored.header.kind == Note::TYPE {
            true => forget_poll(cx, &stored.header.reference, end_of(&stored.entity()?)).await,
            false => Ok(()),
        }
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[TELL_VOTERS]
    }
}

/// The end is part of the job's name, so that a job for an earlier end cannot finish the one for a later.
fn end_job(note: &FullReference, end: i64) -> Job {
    TELL_VOTERS.job(format!("{note} {end}"), "")
}

async fn forget_poll(cx: &Context<'_>, note: &FullReference, end: Option<i64>) -> Result<()> {
    if let Some(end) = end {
        cx.tx.finish_job(&end_job(note, end)).await?;
    }
    Ok(())
}

async fn await_poll(cx: &Context<'_>, note: &FullReference) -> Result<()> {
    let entity = cx.find(note).await?.map(|stored| stored.entity()).transpose()?;
    if let Some(end) = entity.as_ref().and_then(end_of).filter(|end| (cx.now..cx.now + HORIZON_MS).contains(end)) {
        cx.tx.queue_once(&end_job(note, end), end).await?;
    }
    Ok(())
}

async fn tell_voters(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (note, end) = job.subject.split_once(' ').unwrap_or_default();
    let (note, end) = (FullReference::parse(note).map_err(Problem::internal)?, end.parse().ok());
    rules
        .transact(async move |cx| {
            let Some(stored) = cx.find(&note).await? else { return Ok(()) };
            if end_of(&stored.entity()?) != end {
                return Ok(());
            }
            if let Some(author) = stored.header.author.as_ref().filter(|_| cx.is_local(&note) && job.detail.is_empty())
            {
                Deed { kind: Kind::PollEnded, actor: author, note: &note, cause: &note }.tell_again(cx, author).await?;
            }
            tell_those_behind(cx, &job, &stored, Vote::TYPE, Kind::PollEnded).await
        })
        .await
}
