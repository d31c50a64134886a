//! Follows of its users. It leaves some unanswered, and its answers name the follower by an id from its own database.
//! Its `followers` collection says what it meant.

use std::sync::Arc;

use serde_json::json;
use versia_entity::{Body, Entity, EntityType, FollowAccept, FollowReject, FullReference, Timestamp, User};
use versia_store::{
    jobs::Job,
    relationships::{Circle, Place},
};

use crate::{
    jobs::Task,
    peers::{
        fetch::{MAX_ITEMS, origin_of},
        quirks::{apply_to, bends_to},
    },
    problem::{Problem, Result},
    rules::{Change, Context, Rules, subject},
};

/// The local users whose follows of one user are looked at, of each kind.
const LOOKED_FOR: usize = 500;
/// While a Follow is unanswered, the pauses between looks: it may still be on its way, or in a queue over there.
const PAUSES_MS: [i64; 3] = [2000, 8000, 40_000];

pub const TASKS: &[Task<Rules>] = &[FIND_ACCEPTED, FIND_REJECTED];
const FIND_ACCEPTED: Task<Rules> =
    Task { name: "find accepted", run: |rules, job| Box::pin(find_accepted(rules, job)) };
const FIND_REJECTED: Task<Rules> =
    Task { name: "find rejected", run: |rules, job| Box::pin(find_rejected(rules, job)) };

/// After a local Follow, or a FollowAccept for nobody here.
pub async fn look_for_accepted(cx: &Context<'_>, followee: &FullReference) -> Result<()> {
    queue(cx, &FIND_ACCEPTED, followee).await
}

/// After a FollowReject for nobody here.
pub async fn look_for_rejected(cx: &Context<'_>, followee: &FullReference) -> Result<()> {
    queue(cx, &FIND_REJECTED, followee).await
}

async fn queue(cx: &Context<'_>, task: &Task<Rules>, followee: &FullReference) -> Result<()> {
    if bends_to(cx.instance, cx.tx, followee.host()).await? != Some(false) && followee.to_host().domain().is_some() {
        cx.tx.queue_again(&Job { detail: "0".into(), ..task.job(followee, followee.host()) }, cx.now).await?;
    }
    Ok(())
}

/// `None` for a user of other software.
async fn listed_followers(rules: &Arc<Rules>, followee: &FullReference) -> Result<Option<Vec<FullReference>>> {
    rules.instance.refuse_blocked(followee.host())?;
    rules.peers.metadata(&origin_of(followee)?).await?;
    match apply_to(&rules.instance, rules.store.lookup(), followee.host()).await? {
        true => rules.fetcher.fetch_references(&EntityType::of::<User>(), followee, "followers").await.map(Some),
        false => Ok(None),
    }
}

async fn local_followers(rules: &Rules, followee: &FullReference, place: Place) -> Result<Vec<FullReference>> {
    let circle = Circle::Followers(followee.clone());
    Ok(rules.store.read().members_on(&circle, rules.instance.domain(), place, LOOKED_FOR).await?)
}

async fn find_accepted(rules: Arc<Rules>, job: Job) -> Result<()> {
    let followee = subject(&job)?;
    let Some(listed) = listed_followers(&rules, &followee).await? else { return Ok(()) };
    let pending = local_followers(&rules, &followee, Place::Pending).await?;
    let (accepted, waiting): (Vec<_>, Vec<_>) = pending.iter().partition(|follower| listed.contains(follower));
    for follower in accepted {
        answer(&rules, FollowAccept::TYPE, &followee, follower).await?;
    }
    let looks = job.detail.parse().unwrap_or(usize::MAX);
    let Some(pause) = PAUSES_MS.get(looks).filter(|_| !waiting.is_empty()) else { return Ok(()) };
    let next = Job { detail: (looks + 1).to_string(), ..job };
    rules.transact(async move |cx| Ok(cx.tx.queue_again(&next, cx.now + pause).await?)).await
}

async fn find_rejected(rules: Arc<Rules>, job: Job) -> Result<()> {
    let followee = subject(&job)?;
    // Read first, so that nobody who is accepted meanwhile counts as missing.
    let mut missing = local_followers(&rules, &followee, Place::Inside).await?;
    let mut pending = local_followers(&rules, &followee, Place::Pending).await?;
    let listed = listed_followers(&rules, &followee).await?;
    let Some(listed) = listed.filter(|listed| (listed.len() as u64) < MAX_ITEMS) else { return Ok(()) };
    missing.retain(|follower| !listed.contains(follower));
    pending.retain(|follower| !listed.contains(follower));
    // Of several who wait, nothing says who was meant.
    for follower in if missing.is_empty() && pending.len() == 1 { pending } else { missing } {
        answer(&rules, FollowReject::TYPE, &followee, &follower).await?;
    }
    Ok(())
}

/// Applies the answer that it should have sent, dated so that any real one that follows counts as later.
async fn answer(rules: &Arc<Rules>, kind: &str, followee: &FullReference, follower: &FullReference) -> Result<()> {
    let relationship = rules.store.lookup().relationship(&Circle::Followers(followee.clone()), follower).await?;
    let at = Timestamp::from_millis(relationship.answered_at + 1);
    let answer = json!({ "type": kind, "created_at": at.as_str(), "author": followee, "follower": follower });
    let entity = Entity::from_value(answer).map_err(Problem::internal)?;
    rules.apply(Change::fetched(origin_of(followee)?, entity, Default::default(), 0, 0)).await.map(drop)
}
