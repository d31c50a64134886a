//! Delete: the author's, a confirmed delegate's or the instance's to ask.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use versia_entity::{Body, Delete, EntityType, FullReference, User};
use versia_store::visibility::Viewer;

use super::{
    Case, Change, Context, Plan, Rule, Rules,
    apply::{answerable_for, controls},
    delegation,
};
use crate::problem::{Problem, Result};

pub struct Deletes;

#[async_trait(?Send)]
impl Rule for Deletes {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Delete::TYPE
    }

    fn prepare<'a>(&self, rules: &'a Arc<Rules>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        let delete = change.entity.get::<Delete>().filter(|_| !change.is_local())?;
        Some(Box::pin(meet_delegate(rules, change.resolve(delete.author.as_ref()?), change.resolve(&delete.deleted))))
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(delete) = case.get::<Delete>() else { return Ok(()) };
        let target = case.resolve(&delete.deleted);
        if !target.is_on(&case.change.source) {
            return Err(Problem::forbidden(format!(
                "{} cannot delete {target}, which is another instance's",
                case.change.source
            )));
        }
        let Some(stored) = cx.find(&target).await? else {
            return if case.is_local() { Err(Problem::not_found(target)) } else { Ok(()) };
        };
        let author = answerable_for(&stored.header.kind, &target, stored.header.author);
        let mut allowed = cx.may_delete(case.actor.as_ref(), author.as_ref()).await?;
        if let Some(publication) = case.change.publication() {
            // Peers let anyone here delete what has no author, so the node must be stricter with its own users.
            if let Some(user) = &publication.user {
                allowed &= case.actor.is_some() && (author.is_some() || controls(cx.tx, user, &target).await?);
            }
            if allowed && delete.deleted_type.as_ref().is_some_and(|kind| *kind != stored.header.kind) {
                return Err(Problem::invalid(
                    "/deleted_type",
                    format!("{target} is of the type {}", stored.header.kind),
                ));
            }
            plan.audience = cx.informed_of(&target).await?;
            plan.about = Some((target.clone(), target.to_string()));
        }
        if !allowed {
            return Err(Problem::forbidden(format!(
                "only its author, their delegate or its instance may delete {target}"
            )));
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(delete) = case.get::<Delete>() else { return Ok(()) };
        let (target, deleter) = (case.resolve(&delete.deleted), case.actor.as_ref());
        let of_user = delete.deleted_type.as_ref().is_some_and(|kind| *kind == User::TYPE);
        let certain = deleter.is_none_or(|deleter| *deleter == target)
            || cx.tx.circumstances(Some(&target), None).await?.stored
            || (of_user && cx.may_delete(deleter, Some(&target)).await?);
        if certain { cx.delete(&target).await } else { Ok(cx.tx.add_tombstone(&target, deleter, cx.now).await?) }
    }
}

/// A refusal is final, so before it refuses someone who may be a delegate, the node makes sure that it knows both users.
async fn meet_delegate(rules: &Arc<Rules>, deleter: FullReference, target: FullReference) -> Result<()> {
    let db = rules.store.lookup();
    let Some(stored) = db.entity(&target, &Viewer::Node).await?.filter(|_| target.host() == deleter.host()) else {
        return Ok(());
    };
    let Some(author) =
        answerable_for(&stored.header.kind, &target, stored.header.author).filter(|author| *author != deleter)
    else {
        return Ok(());
    };
    for user in [&deleter, &author] {
        if let Some(delegate) = db.entity(&deleter, &Viewer::Node).await?
            && delegation::delegator_of(db, &delegate).await?.as_ref() == Some(&author)
        {
            break;
        }
        match rules.fetch_and_apply(&EntityType::of::<User>(), user, 0).await {
            Err(problem) if problem.is_temporary() => {
                return Err(Problem::unavailable(
                    format!("cannot check whether {deleter} is a delegate: {problem}"),
                    Duration::from_secs(30),
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

impl Context<'_> {
    /// Both are on one instance. Without a deleter it is the instance itself that asks.
    pub(super) async fn may_delete(
        &self,
        deleter: Option<&FullReference>,
        author: Option<&FullReference>,
    ) -> Result<bool> {
        let (Some(deleter), Some(author)) = (deleter, author) else { return Ok(true) };
        if deleter == author {
            return Ok(true);
        }
        let Some(delegate) = self.find(deleter).await? else { return Ok(false) };
        Ok(delegation::delegator_of(self.tx, &delegate).await?.as_ref() == Some(author))
    }
}
