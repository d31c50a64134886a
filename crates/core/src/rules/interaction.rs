//! What likes, shares, reactions and votes have in common: they hang on a note, and count once.

use std::{sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use serde_json::json;
use versia_entity::{Body, Delete, EntityType, FullReference, Note, Reference};
use versia_store::{
    collections::CollectionItem,
    entities::{Claim, Stored, UniqueKey},
    relationships::Circle,
    visibility::{Scope, Viewer},
};

use super::{Case, Change, Context, Plan, Publication, Rules};
use crate::problem::{Problem, Result};

/// How long a local user waits for an unknown note to be fetched.
const LOOK_UP_FOR: Duration = Duration::from_secs(3);

pub struct Interaction<'a> {
    /// The note, and the field that names it.
    pub note: &'a Reference,
    pub field: &'static str,
    /// Its name in interaction controls.
    pub name: &'static str,
    /// Of an author's interactions with one note that have the same key, only the latest counts.
    pub key: String,
    /// Decides between two of the same instant: the one that has it wins.
    pub prevails: bool,
}

impl Interaction<'_> {
    /// Fetches the note that a local user acts on, so that the node can tell what is allowed. It goes on without.
    pub fn look_up<'a>(&self, rules: &'a Arc<Rules>, change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        let note = change.resolve(self.note);
        (change.is_local() && !rules.instance.is_local(&note)).then(|| -> BoxFuture<'a, _> {
            Box::pin(async move {
                rules.instance.refuse_blocked(note.host())?;
                if rules.store.lookup().entity(&note, &Viewer::Node).await?.is_none() {
                    let kind = EntityType::of::<Note>();
                    let _ = tokio::time::timeout(LOOK_UP_FOR, rules.fetch_and_apply(&kind, &note, change.budget)).await;
                }
                Ok(())
            })
        })
    }

    /// Checks that the author may see the note, and hangs the entity on it. Returns the note if it is stored.
    pub async fn attach(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<Option<Stored>> {
        let (note, Some(author)) = (case.resolve(self.note), &case.actor) else { return Ok(None) };
        let stored = cx.find(&note).await?;
        if stored.is_none() && cx.tx.is_deleted(&note).await? {
            plan.ignore = true;
            return if case.is_local() {
                Err(Problem::invalid(format!("/{}", self.field), format!("{note} is deleted")))
            } else {
                Ok(None)
            };
        }
        let judged_here = cx.is_local(&note) || (case.is_local() && stored.is_some());
        if judged_here && case.previous.is_none() && !cx.can_see(author, stored.as_ref()).await? {
            return Err(Problem::forbidden(format!("{author} cannot see a note {note}")));
        }
        match &stored {
            Some(stored) if stored.header.kind != Note::TYPE => {
                return Err(Problem::invalid(format!("/{}", self.field), format!("{note} is not a Note")));
            }
            Some(stored) if case.previous.is_none() => plan.interactions.push((self.name, stored.clone())),
            Some(_) => {}
            None => plan.want::<Note>(&note),
        }
        plan.scope = Scope::Direct;
        if case.is_local() {
            plan.address(&note);
        }
        plan.parent = Some(note);
        Ok(stored)
    }

    /// Attaches the entity, lets it be seen wherever its note is, and lists it there, unless a later one has its key.
    pub async fn plan(
        &self,
        cx: &Context<'_>,
        case: &Case<'_>,
        plan: &mut Plan,
        collection: &str,
    ) -> Result<Option<Stored>> {
        let stored = self.attach(cx, case, plan).await?;
        let (Some(note), Some((key, claim))) = (plan.parent.clone(), self.claim(case)) else { return Ok(stored) };
        plan.follows_parent = true;
        plan.scope = stored.as_ref().map_or(Scope::Direct, |stored| stored.header.scope.clone());
        plan.collection_items.push(CollectionItem::public(&note, collection, &claim.holder));
        let beaten = cx.tx.claim(&key).await?.is_some_and(|held| held.holder != claim.holder && held > claim);
        plan.ignore = beaten && !case.is_local();
        Ok(stored)
    }

    pub fn claim(&self, case: &Case<'_>) -> Option<(UniqueKey, Claim)> {
        let key = UniqueKey::of_pair(&case.resolve(self.note), case.actor.as_ref()?, self.key.clone());
        Some((key, Claim { rank: case.at * 2 + i64::from(self.prevails), holder: case.reference.clone()? }))
    }

    /// Takes the key from an earlier entity. The claim outlives a deletion, so the earlier one cannot come back late.
    pub async fn claim_key(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some((key, claim)) = self.claim(case) else { return Ok(()) };
        let held = cx.tx.claim(&key).await?.filter(|held| held.holder != claim.holder);
        if held.as_ref().is_some_and(|held| *held > claim) && !case.is_local() {
            return Ok(());
        }
        cx.tx.claim_unique_key(&key, &claim.holder, claim.rank).await?;
        let Some(held) = held else { return Ok(()) };
        let earlier = cx.find(&held.holder).await?;
        if earlier.as_ref().is_some_and(|it| it.header.kind == *case.change.entity.kind())
            && !cx.tx.is_deleted(&claim.holder).await?
        {
            cx.tx.pass_notifications(&held.holder, &claim.holder).await?;
        }
        match earlier {
            // Not every peer knows that the two exclude each other, and the later may be undone before it is sent.
            Some(earlier) if case.is_local() => {
                let delete = json!({ "type": Delete::TYPE, "author": case.actor, "deleted": held.holder, "deleted_type": earlier.header.kind });
                cx.publish(delete, Publication::default()).await.map(drop)
            }
            Some(earlier) => cx.remove(&earlier).await,
            None => Ok(()),
        }
    }
}

impl Context<'_> {
    async fn can_see(&self, user: &FullReference, note: Option<&Stored>) -> Result<bool> {
        let Some(note) = note else { return Ok(false) };
        Ok(self.tx.entity(&note.header.reference, &Viewer::User(user.clone())).await?.is_some()
            || self.is_presumed_member(user, note).await?)
    }

    /// Who is in a remote group is not known here, but an instance that was let fetch a note of it has a member.
    pub(super) async fn is_presumed_member(&self, user: &FullReference, note: &Stored) -> Result<bool> {
        let Scope::Circle(Circle::Members(group)) = &note.header.scope else { return Ok(false) };
        Ok(self.tx.is_admitted(&note.header.reference, group, user.host()).await?)
    }
}
