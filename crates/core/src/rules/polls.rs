//! Polls. The note's instance counts, and the counts in a local note come from its votes alone.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};
use versia_entity::{
    Body, Entity, EntityType, Extension, FullReference, Note,
    extensions::polls::{Poll, Vote},
};
use versia_store::{
    collections::CollectionItem,
    entities::{Stored, UniqueKey},
    jobs::Job,
    visibility::Viewer,
};

use super::{Case, Change, Context, Plan, Publication, Rule, Rules, fetching::subject, interaction::Interaction};
use crate::{
    jobs::Task,
    problem::{Problem, Result},
};

/// The most options of a local poll, and the most that a page shows of any.
pub const MAX_POLL_OPTIONS: usize = 500;
/// Votes that come within this time share one edit of the note.
const ANNOUNCE_DELAY_MS: i64 = 2000;
const ANNOUNCE: Task<Rules> = Task { name: "announce votes", run: |rules, job| Box::pin(announce(rules, job)) };

pub struct Polls;

fn interaction(entity: &Entity) -> Option<Interaction<'_>> {
    let vote = entity.get::<Vote>()?;
    let key = format!("vote/{}", vote.option);
    Some(Interaction { note: &vote.poll, field: "poll", name: "pub.versia:polls#Vote", key, prevails: false })
}

/// Holds a user's latest vote in a poll, whichever the option.
fn ballot(note: &FullReference, voter: &FullReference) -> UniqueKey {
    UniqueKey::of_pair(note, voter, "vote")
}

#[async_trait(?Send)]
impl Rule for Polls {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Vote::TYPE || *kind == Note::TYPE
    }

    fn prepare<'a>(&self, rules: &'a Arc<Rules>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        interaction(&change.entity)?.look_up(rules, change)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        match &case.reference {
            _ if case.get::<Vote>().is_some() => plan_vote(cx, case, plan).await,
            Some(note) if case.is_local() => plan_poll(cx, case, note, plan).await,
            _ => Ok(()),
        }
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some((vote, reference)) = case.stored::<Vote>() else { return Ok(()) };
        let note = case.resolve(&vote.poll);
        let option = interaction(&case.change.entity).and_then(|vote| vote.claim(case)).map(|(key, _)| key);
        for key in option.into_iter().chain([ballot(&note, &case.resolve(&vote.author))]) {
            cx.tx.claim_unique_key(&key, reference, 0).await?;
        }
        recount(cx, &note).await
    }

    async fn removed(&self, cx: &Context<'_>, stored: &Stored) -> Result<()> {
        let header = &stored.header;
        let (Some(note), Some(voter)) = (&header.parent, &header.author) else { return Ok(()) };
        if let Some(vote) = interaction(&stored.entity()?) {
            cx.tx.release_unique_key(&UniqueKey::of_pair(note, voter, vote.key), &header.reference).await?;
        }
        cx.tx.release_unique_key(&ballot(note, voter), &header.reference).await?;
        recount(cx, note).await
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[ANNOUNCE]
    }
}

async fn plan_vote(cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
    let (Some((vote, reference)), Some(interaction)) = (case.stored::<Vote>(), interaction(&case.change.entity)) else {
        return Ok(());
    };
    let stored = interaction.attach(cx, case, plan).await?;
    let (note, voter) = (case.resolve(&vote.poll), case.resolve(&vote.author));
    let held = cx.tx.holder(&UniqueKey::of_pair(&note, &voter, interaction.key.clone())).await?;
    match &held {
        Some(held) if held != reference && case.is_local() => {
            return Err(Problem::invalid("/option", format!("{voter} has already voted for this option")));
        }
        Some(held) if held != reference => plan.ignore = true,
        None if case.previous.is_some() => {
            return Err(Problem::invalid("/option", "a vote cannot be changed; delete it instead"));
        }
        _ => {}
    }
    if cx.is_local(&note) {
        plan.collection_items.push(CollectionItem::public(&note, interaction.key, reference));
    }
    let Some(stored) = stored.filter(|_| held.is_none() && (case.is_local() || cx.is_local(&note))) else {
        return Ok(());
    };
    let poll: Poll =
        stored.entity()?.extension().ok_or_else(|| Problem::invalid("/poll", format!("{note} has no poll")))?;
    if poll.expires_at.as_ref().is_some_and(|end| end.millis() <= cx.now) {
        return Err(Problem::invalid("/poll", "the poll is closed"));
    }
    if vote.option >= poll.options.len() as u64 {
        return Err(Problem::invalid(
            "/option",
            format!("the poll has {} options, counted from 0", poll.options.len()),
        ));
    }
    if !poll.multiple_choice && cx.tx.holder(&ballot(&note, &voter)).await?.is_some() {
        return Err(Problem::invalid("/option", format!("{voter} has already voted, and the poll takes one choice")));
    }
    Ok(())
}

/// Puts the real counts in a local note, and keeps an edit from changing what was voted on.
async fn plan_poll(cx: &Context<'_>, case: &Case<'_>, note: &FullReference, plan: &mut Plan) -> Result<()> {
    let (entity, mut allowed) = (&case.change.entity, MAX_POLL_OPTIONS);
    if let Some(previous) = &case.previous {
        let previous = previous.entity()?;
        allowed = allowed.max(previous.extension::<Poll>().map_or(0, |poll| poll.options.len()));
        let question = |entity: &Entity| {
            ["options", "multiple_choice"].map(|key| entity.json()["extensions"][Poll::NAME][key].clone())
        };
        let has_votes = previous.extension::<Poll>().is_some_and(|poll| poll.votes.iter().any(|count| *count > 0));
        if has_votes && question(&previous) != question(entity) {
            let detail = "once there are votes, the poll cannot be removed, nor its options or multiple_choice changed";
            return Err(Problem::invalid(format!("/extensions/{}", Poll::NAME), detail));
        }
    }
    if let Some(poll) = entity.extension::<Poll>() {
        if poll.options.len() > allowed {
            let detail = format!("a poll may have at most {MAX_POLL_OPTIONS} options");
            return Err(Problem::invalid(format!("/extensions/{}/options", Poll::NAME), detail));
        }
        plan.amended = Some(Entity::from_value(counted(cx, note, entity, &poll).await?)?);
    }
    Ok(())
}

async fn counted(cx: &Context<'_>, note: &FullReference, entity: &Entity, poll: &Poll) -> Result<Value> {
    let totals = cx.tx.totals(std::slice::from_ref(note), &Viewer::Administrator).await?;
    let count = |option| totals.get(&(note.to_string(), format!("vote/{option}"))).copied().unwrap_or(0);
    let mut json = entity.json().clone();
    json["extensions"][Poll::NAME]["votes"] = json!((0..poll.options.len()).map(count).collect::<Vec<_>>());
    Ok(json)
}

/// The stored note shows the new counts at once; peers hear of them a little later.
async fn recount(cx: &Context<'_>, note: &FullReference) -> Result<()> {
    let Some(stored) = cx.find(note).await?.filter(|_| cx.is_local(note)) else { return Ok(()) };
    let entity = stored.entity()?;
    let Some(poll) = entity.extension::<Poll>() else { return Ok(()) };
    let body = super::change::canonical_body(&Entity::from_value(counted(cx, note, &entity, &poll).await?)?)?;
    cx.tx.update_entity(&stored.header, &body, cx.now).await?;
    Ok(cx.tx.queue_again(&ANNOUNCE.job(note, ""), cx.now + ANNOUNCE_DELAY_MS).await?)
}

async fn announce(rules: Arc<Rules>, job: Job) -> Result<()> {
    let note = subject(&job)?;
    rules
        .transact(async move |cx| {
            let Some(stored) = cx.find(&note).await? else { return Ok(()) };
            cx.publish(stored.entity()?.into_json(), Publication::by_node()).await.map(drop)
        })
        .await
}
