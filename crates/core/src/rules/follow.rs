//! Follow, Unfollow and their answers, and the backfill of a newly followed user's latest notes.

use std::sync::Arc;

use async_trait::async_trait;
use serde_json::json;
use versia_client::quirks::read_entity;
use versia_entity::{Body, Entity, EntityType, Follow, FollowAccept, FollowReject, Note, Unfollow, User, json};
use versia_store::{
    jobs::Job,
    relationships::{Circle, Place},
};

use super::{
    Case, Change, Collection, Context, FETCH_BUDGET, Items, Plan, Rule, Rules,
    fetching::subject,
    quirks::followers,
    relation::{Relation, Step},
};
use crate::{
    jobs::Task,
    peers::{MAX_ENTITY_BYTES, fetch::origin_of},
    problem::{Problem, Result},
    rules::Publication,
};

pub const BACKFILLED_NOTES: u64 = 20;

const BACKFILL: Task<Rules> = Task { name: "backfill", run: |rules, job| Box::pin(backfill(rules, job)) };

pub struct Follows;

fn relation(case: &Case<'_>) -> Option<Relation> {
    let (step, followee, follower, other_field) = None
        .or_else(|| case.get().map(|it: &Follow| (Step::Request, &it.followee, &it.author, "followee")))
        .or_else(|| case.get().map(|it: &Unfollow| (Step::Withdraw, &it.followee, &it.author, "followee")))
        .or_else(|| case.get().map(|it: &FollowAccept| (Step::Accept, &it.author, &it.follower, "follower")))
        .or_else(|| case.get().map(|it: &FollowReject| (Step::Reject, &it.author, &it.follower, "follower")))?;
    Some(Relation {
        step,
        circle: Circle::Followers(case.resolve(followee)),
        member: case.resolve(follower),
        other_field,
    })
}

#[async_trait(?Send)]
impl Rule for Follows {
    fn concerns(&self, kind: &EntityType) -> bool {
        [Follow::TYPE, Unfollow::TYPE, FollowAccept::TYPE, FollowReject::TYPE].contains(&kind.as_str())
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(relation) = relation(case) else { return Ok(()) };
        plan.want::<User>(relation.other());
        if relation.step == Step::Request && case.is_local() {
            let (followee, follower) = (relation.circle.owner(), &relation.member);
            if cx.tx.blocks(follower, followee).await? {
                return Err(Problem::conflict(format!("you block {followee} or their domain; lift that first")));
            }
            if cx.tx.blocks(followee, follower).await? {
                return Err(Problem::forbidden(format!("{followee} does not take this follow")));
            }
        }
        relation.plan(cx, case, plan, User::TYPE).await
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(relation) = relation(case) else { return Ok(()) };
        let (followee, follower) = (relation.circle.owner(), &relation.member);
        if relation.step == Step::Request && cx.is_local(followee) && cx.tx.blocks(followee, follower).await? {
            let rejection = json!({ "type": FollowReject::TYPE, "author": followee, "follower": follower });
            return cx.publish(rejection, Publication::by_node()).await.map(drop);
        }
        let profile = cx.find(followee).await?.map(|stored| stored.entity()).transpose()?;
        let locked = profile.as_ref().and_then(Entity::get::<User>).is_none_or(|user| user.manually_approves_followers);
        let acceptance = json!({ "type": FollowAccept::TYPE, "author": followee, "follower": follower });
        let outcome = relation.apply(cx, case, locked, acceptance).await?;
        if cx.is_local(followee) {
            return Ok(());
        }
        if outcome.after == Place::Inside && outcome.before != Place::Inside {
            return Ok(cx.tx.queue_again(&BACKFILL.job(followee, followee.host()), cx.now).await?);
        }
        let is_misnamed =
            cx.find(follower).await?.is_none() && cx.tx.has_interest(&relation.circle, cx.instance.domain()).await?;
        match relation.step {
            Step::Request if outcome.after == Place::Pending => followers::look_for_accepted(cx, followee).await,
            Step::Accept if is_misnamed => followers::look_for_accepted(cx, followee).await,
            Step::Reject if is_misnamed => followers::look_for_rejected(cx, followee).await,
            _ => Ok(()),
        }
    }

    fn collections(&self) -> &'static [Collection] {
        &[
            Collection { of: User::TYPE, name: "followers", items: Items::References },
            Collection { of: User::TYPE, name: "following", items: Items::References },
            Collection { of: User::TYPE, name: "follow_requests", items: Items::Private },
        ]
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[BACKFILL]
    }
}

async fn backfill(rules: Arc<Rules>, job: Job) -> Result<()> {
    let user = subject(&job)?;
    let source = origin_of(&user)?;
    let outbox =
        rules.fetcher.fetch_collection(&EntityType::of::<User>(), &user, "outbox", (0, BACKFILLED_NOTES)).await?;
    // Oldest first, so that notes of the same instant keep their order.
    for item in outbox.collection.items.into_iter().take(BACKFILLED_NOTES as usize).rev() {
        let body = json::canonical(&item);
        let Ok(entity) = read_entity(body.as_bytes(), rules.instance.config.federation.strict) else { continue };
        if entity.get::<Note>().is_none_or(|note| note.author.resolve(&source) != user) || body.len() > MAX_ENTITY_BYTES
        {
            continue;
        }
        let budget = FETCH_BUDGET / BACKFILLED_NOTES.cast_signed();
        match rules.apply(Change::fetched(source.clone(), entity, body.into(), outbox.signed_at, budget)).await {
            Err(problem) if problem.is_temporary() => return Err(problem),
            _ => {}
        }
    }
    Ok(())
}
