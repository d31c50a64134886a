//! Undoing the ties between a user and whom they have blocked. A job does what one write cannot.

use std::sync::Arc;

use serde_json::json;
use versia_entity::{Body, Domain, FollowReject, FullReference, Unfollow};
use versia_store::{
    jobs::Job,
    personal::Choice,
    relationships::{Circle, Place},
};

use crate::{
    choices,
    jobs::Task,
    problem::{Problem, Result},
    rules::{Context, Publication, Rules},
};

/// Of each direction, the follows that one write ends.
const FOLLOWS_AT_ONCE: usize = 25;

pub const TASKS: &[Task<Rules>] = &[CLEAR_NOTES, END_FOLLOWS];
const CLEAR_NOTES: Task<Rules> =
    Task { name: "clear blocked", run: |rules, job| Box::pin(go_on(rules, job, Choice::Block)) };
const END_FOLLOWS: Task<Rules> =
    Task { name: "end blocked follows", run: |rules, job| Box::pin(go_on(rules, job, Choice::BlockDomain)) };

pub async fn part_from_user(cx: &Context<'_>, user: &FullReference, other: &FullReference) -> Result<()> {
    if cx.tx.relationship(&Circle::Followers(other.clone()), user).await?.wanted {
        unfollow(cx, user, other).await?;
    }
    if cx.tx.relationship(&Circle::Followers(user.clone()), other).await?.place != Place::Outside {
        reject(cx, user, other).await?;
    }
    clear_notes(cx, user, other, None).await
}

async fn clear_notes(cx: &Context<'_>, user: &FullReference, other: &FullReference, after: Option<&str>) -> Result<()> {
    if let Some(detail) = cx.tx.remove_some_items_by(other, user, after).await? {
        cx.tx.queue_again(&Job { detail, ..CLEAR_NOTES.job(format!("{user} {other}"), "") }, cx.now).await?;
    }
    Ok(())
}

pub async fn part_from_domain(cx: &Context<'_>, user: &FullReference, domain: &Domain) -> Result<()> {
    let followed = cx.tx.followed_on(user, domain, FOLLOWS_AT_ONCE).await?;
    let mut has_more = followed.len() == FOLLOWS_AT_ONCE;
    for other in &followed {
        unfollow(cx, user, other).await?;
    }
    for place in [Place::Inside, Place::Pending] {
        let followers = cx.tx.members_on(&Circle::Followers(user.clone()), domain, place, FOLLOWS_AT_ONCE).await?;
        has_more |= followers.len() == FOLLOWS_AT_ONCE;
        for other in &followers {
            reject(cx, user, other).await?;
        }
    }
    if has_more {
        cx.tx.queue_again(&END_FOLLOWS.job(format!("{user} {domain}"), ""), cx.now).await?;
    }
    Ok(())
}

async fn unfollow(cx: &Context<'_>, user: &FullReference, other: &FullReference) -> Result<()> {
    cx.publish(json!({ "type": Unfollow::TYPE, "author": user, "followee": other }), Publication::by_node())
        .await
        .map(drop)
}

async fn reject(cx: &Context<'_>, user: &FullReference, other: &FullReference) -> Result<()> {
    cx.publish(json!({ "type": FollowReject::TYPE, "author": user, "follower": other }), Publication::by_node())
        .await
        .map(drop)
}

async fn go_on(rules: Arc<Rules>, job: Job, kind: Choice) -> Result<()> {
    rules
        .transact(async move |cx| {
            let (user, other) = job.subject.split_once(' ').unwrap_or_default();
            let user = user.parse().map_err(Problem::internal)?;

            match kind {
                _ if !choices::has(cx.tx, &user, kind, other).await? => Ok(()),
                Choice::Block => {
                    clear_notes(cx, &user, &other.parse().map_err(Problem::internal)?, Some(&job.detail)).await
                }
                _ => part_from_domain(cx, &user, &other.parse().map_err(Problem::internal)?).await,
            }
        })
        .await
}
