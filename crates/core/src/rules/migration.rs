//! Migration: a user moves to an account that points back, and their follows move along.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};
use versia_entity::{
    Body, Entity, EntityType, Extension, Follow, FullReference, Unfollow, User,
    extensions::migration::{Migration, Moved},
};
use versia_store::{
    entities::UniqueKey,
    jobs::Job,
    relationships::{Circle, Place},
    visibility::Viewer,
};

use super::{Case, Change, Context, Plan, Publication, Rule, Rules, fetching::subject};
use crate::{
    jobs::Task,
    peers::fetch::origin_of,
    problem::{Problem, Result},
};

/// Followers moved in one transaction; a job takes the rest.
const BATCH: usize = 50;
const MOVE_FOLLOWERS: Task<Rules> =
    Task { name: "move followers", run: |rules, job| Box::pin(move_more_followers(rules, job)) };
const MOVE_FOLLOWING: Task<Rules> =
    Task { name: "move following", run: |rules, job| Box::pin(move_following(rules, job)) };

pub struct Migrations;

/// Holds where a local user has moved to.
fn moved_key(user: &FullReference) -> UniqueKey {
    UniqueKey::of(user, "moved")
}

#[async_trait(?Send)]
impl Rule for Migrations {
    fn concerns(&self, _: &EntityType) -> bool {
        true
    }

    fn prepare<'a>(&self, rules: &'a Arc<Rules>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        let migration = change.entity.get::<Migration>()?;
        Some(Box::pin(check_destination(
            rules,
            change.resolve(&migration.author),
            change.resolve(&migration.destination),
        )))
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let (entity, Some(publication)) = (&case.change.entity, case.change.publication()) else { return Ok(()) };
        if let Some((_, user)) = case.stored::<User>() {
            return keep_forwarding(cx, user, entity, plan).await;
        }
        let Some(actor) = case.actor.as_ref().or(publication.user.as_ref()) else { return Ok(()) };
        if let Some(migration) = case.get::<Migration>() {
            plan.audience = cx.informed_of(actor).await?;
            plan.tell(&case.resolve(&migration.destination));
        } else if let Some(destination) = cx.tx.holder(&moved_key(actor)).await? {
            let posts =
                case.reference.is_some() || *entity.kind() == Follow::TYPE || entity.kind().ends_with("/Subscribe");
            if posts && !publication.by_node {
                return Err(Problem::forbidden(format!("{actor} has moved to {destination}, and can no longer post")));
            }
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(migration) = case.get::<Migration>() else { return Ok(()) };
        let (old, new) = (case.resolve(&migration.author), case.resolve(&migration.destination));
        if let Some(profile) = cx.find(&old).await?.filter(|_| case.is_local()) {
            cx.tx.claim_unique_key(&moved_key(&old), &new, 0).await?;
            cx.publish(profile.entity()?.into_json(), Publication::by_node()).await?;
        } else {
            cx.refetch_soon(User::TYPE, &old).await?;
        }
        if cx.is_local(&new) {
            if !welcome(cx, case, &old, &new).await? {
                return Ok(());
            }
            cx.tx.queue_again(&Job { detail: new.to_string(), ..MOVE_FOLLOWING.job(&old, old.host()) }, cx.now).await?;
        }
        move_followers(cx, &old, &new).await
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[MOVE_FOLLOWERS, MOVE_FOLLOWING]
    }
}

async fn check_destination(rules: &Arc<Rules>, old: FullReference, new: FullReference) -> Result<()> {
    let invalid = |detail: String| Problem::invalid("/destination", detail);
    let account = if rules.instance.is_local(&new) {
        let stored =
            rules.store.lookup().entity(&new, &Viewer::Public).await?.filter(|stored| stored.header.kind == User::TYPE);
        stored.ok_or_else(|| invalid(format!("there is no user {new}")))?.entity()?
    } else {
        match rules.fetch_and_apply(&EntityType::of::<User>(), &new, 0).await {
            Ok(fetched) => fetched.entity,
            Err(problem) if problem.is_temporary() => {
                return Err(Problem::unavailable(
                    format!("cannot check the destination: {problem}"),
                    Duration::from_secs(30),
                ));
            }
            Err(problem) => return Err(invalid(problem.detail)),
        }
    };
    let previous = account.extension::<Moved>().and_then(|moved| moved.previous);
    let origin = origin_of(&new).map_err(|problem| invalid(problem.detail))?;
    if old == new || previous.is_none_or(|previous| previous.resolve(&origin) != old) {
        return Err(invalid(format!("{new} does not name {old} as `previous` in its {} extension", Moved::NAME)));
    }
    Ok(())
}

/// Lets a local user who had moved away post again. Returns false for a late repeat of an earlier arrival.
async fn welcome(cx: &Context<'_>, case: &Case<'_>, old: &FullReference, new: &FullReference) -> Result<bool> {
    let (arrival, away) = (UniqueKey::of_pair(new, old, "arrived"), cx.tx.holder(&moved_key(new)).await?);
    if !case.is_local() && cx.tx.claim(&arrival).await?.is_some_and(|earlier| earlier.rank >= case.at) {
        return Ok(away.is_none());
    }
    cx.tx.claim_unique_key(&arrival, old, case.at).await?;
    if let (Some(away), Some(profile)) = (away, cx.find(new).await?) {
        cx.tx.release_unique_key(&moved_key(new), &away).await?;
        let mut profile = profile.entity()?.into_json();
        if let Some(moved) = profile["extensions"][Moved::NAME].as_object_mut() {
            moved.remove("new");
        }
        cx.publish(profile, Publication::by_node()).await?;
    }
    Ok(true)
}

/// `new` in a local profile is the node's to write: an edit can neither forge nor drop it.
async fn keep_forwarding(cx: &Context<'_>, user: &FullReference, profile: &Entity, plan: &mut Plan) -> Result<()> {
    let Some(destination) = cx.tx.holder(&moved_key(user)).await? else {
        return match profile.extension::<Moved>().and_then(|moved| moved.new) {
            Some(_) => Err(Problem::invalid(format!("/extensions/{}/new", Moved::NAME), "publish a Migration to move")),
            None => Ok(()),
        };
    };
    let mut json = profile.json().clone();
    json["extensions"][Moved::NAME]["new"] = destination.as_str().into();
    plan.amended = Some(Entity::draft(json, cx.instance.domain())?);
    Ok(())
}

fn follow(kind: &str, author: &FullReference, followee: &FullReference) -> Value {
    json!({ "type": kind, "author": author, "followee": followee })
}

/// One user who cannot follow, being suspended or moved, must not keep the others from it.
async fn try_to_follow(cx: &Context<'_>, follower: &FullReference, followee: &FullReference) -> Result<()> {
    match cx.publish(follow(Follow::TYPE, follower, followee), Publication::default()).await {
        Err(problem) if problem.status.is_server_error() => Err(problem),
        _ => Ok(()),
    }
}

async fn move_followers(cx: &Context<'_>, old: &FullReference, new: &FullReference) -> Result<()> {
    let circle = Circle::Followers(old.clone());
    for place in [Place::Inside, Place::Pending] {
        let followers = cx.tx.members_on(&circle, cx.instance.domain(), place, BATCH).await?;
        for follower in &followers {
            try_to_follow(cx, follower, new).await?;
            cx.publish(follow(Unfollow::TYPE, follower, old), Publication::by_node()).await?;
        }
        if followers.len() == BATCH {
            cx.tx.queue_again(&Job { detail: new.to_string(), ..MOVE_FOLLOWERS.job(old, "") }, cx.now).await?;
        }
    }
    Ok(())
}

fn accounts(job: &Job) -> Result<(FullReference, FullReference)> {
    Ok((subject(job)?, FullReference::parse(&job.detail).map_err(Problem::internal)?))
}

async fn move_more_followers(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (old, new) = accounts(&job)?;
    rules.transact(async move |cx| move_followers(cx, &old, &new).await).await
}

/// A user who arrives follows whom their old account followed.
async fn move_following(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (old, new) = accounts(&job)?;
    let mut following = rules.store.read().collection(&old, "following", &Viewer::Administrator, 0, 2000).await?.0;
    if !rules.instance.is_local(&old) {
        match rules.fetcher.fetch_references(&EntityType::of::<User>(), &old, "following").await {
            Ok(told) => following.extend(told),
            Err(problem) if problem.is_temporary() => return Err(problem),
            Err(_) => {}
        }
    }
    for batch in following.chunks(BATCH) {
        let (batch, new) = (batch.to_vec(), new.clone());
        let follow_all = async move |cx: &Context<'_>| {
            for followee in &batch {
                if !cx.tx.relationship(&Circle::Followers(followee.clone()), &new).await?.wanted {
                    try_to_follow(cx, &new, followee).await?;
                }
            }
            Ok(())
        };
        rules.transact(follow_all).await?;
    }
    Ok(())
}
