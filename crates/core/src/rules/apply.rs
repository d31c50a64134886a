//! The one way through: authorise, weigh against what is stored, plan, and carry out.

use versia_entity::{Body, Delete, Entity, EntityType, FullReference, Unfollow, User, extensions::groups::Unsubscribe};
use versia_store::{
    Db,
    collections::Source,
    entities::{Circumstances, Header, Stored},
    events::NewEvent,
    visibility::{Scope, Viewer},
};

use super::{
    Actor, Case, Change, Context, Origin, Plan,
    change::{canonical_body, owner_key},
    notifying,
    plan::actor_of,
};
use crate::problem::{Problem, Result};

/// What even a suspended user may send, since it only takes something back.
const WITHDRAWALS: [&str; 3] = [Delete::TYPE, Unfollow::TYPE, Unsubscribe::TYPE];

/// Whether a user may act as, or on, a user, group or entity without an author.
pub async fn controls(db: &Db, user: &FullReference, subject: &FullReference) -> Result<bool> {
    Ok(user == subject || db.holder(&owner_key(subject)).await?.as_ref() == Some(user))
}

/// A local actor must exist, and a user's token acts for that user alone.
pub(super) async fn check_right(db: &Db, change: &Change, actor: Option<&Actor<FullReference>>) -> Result<()> {
    let Some(publication) = change.publication() else { return Ok(()) };
    if let Some(user) = &publication.user {
        let edited =
            change.entity.id().filter(|_| publication.is_edit).map(|id| FullReference::new(&change.source, id));
        if let Some(subject) = actor.map(|actor| &actor.reference).or(edited.as_ref())
            && !controls(db, user, subject).await?
        {
            return Err(Problem::forbidden(format!("this token acts for {user}, not for {subject}")));
        }
    }
    if let Some(Actor { field, kind, reference }) = actor
        && db.entity(reference, &Viewer::Node).await?.is_none_or(|stored| stored.header.kind != *kind)
    {
        return Err(Problem::invalid(
            format!("/{field}"),
            format!("there is no local {kind} with the id {}", reference.id()),
        ));
    }
    Ok(())
}

impl Context<'_> {
    /// Returns the entity's stored form if it is a local one.
    pub async fn apply(&self, change: &Change) -> Result<Option<Stored>> {
        let (entity, actor) = (&change.entity, actor_of(self.rules, change)?);
        let is_reread = matches!(change.origin, Origin::Stored);
        check_right(self.tx, change, actor.as_ref()).await?;
        let mut case = Case {
            change,
            reference: entity.id().map(|id| FullReference::new(&change.source, id)),
            actor: actor.as_ref().map(|actor| actor.reference.clone()),
            previous: None,
            at: entity.created_at().millis().min(self.now),
        };
        // A user answers for their own profile.
        let responsible = case.actor.as_ref().or(case.reference.as_ref().filter(|_| *entity.kind() == User::TYPE));
        let known = self.tx.circumstances(case.reference.as_ref(), responsible).await?;
        if let Some(responsible) = responsible.filter(|_| known.actor_suspended && !known.actor_deleted)
            && !WITHDRAWALS.contains(&entity.kind().as_str())
            && !change.publication().is_some_and(|publication| publication.by_node)
            && !is_reread
        {
            return Err(Problem::forbidden(format!("{responsible} is suspended on {}", self.instance.domain())));
        }
        if let Some(reference) = case.reference.as_ref().filter(|_| known.stored) {
            case.previous = self.find(reference).await?;
        }
        if !self.is_news(&case, known).await? {
            return Ok(case.previous.filter(|_| change.is_local()));
        }

        let mut plan = Plan::default();
        for rule in self.rules.concerned(entity.kind()) {
            rule.plan(self, &case, &mut plan).await?;
            if plan.ignore {
                break;
            }
        }
        self.remember_holder(&case, &plan).await?;
        if plan.ignore {
            return Ok(None);
        }
        let body = plan.amended.as_ref().map_or_else(|| Ok(change.body.clone()), canonical_body)?;
        let stored = match &case.reference {
            Some(reference) => Some(self.store(&case, reference, &plan, &body, known).await?),
            None => None,
        };
        if change.is_local() {
            self.send(&case, &plan, &body).await?;
        } else if let Some(actor) = actor.filter(|_| *entity.kind() != Delete::TYPE && !is_reread) {
            self.keep_fresh(&actor, known, &mut plan).await?;
        }
        self.fetch_missing(&plan.wanted, change.budget).await?;
        for rule in self.rules.concerned(entity.kind()) {
            rule.apply(self, &case).await?;
        }
        notifying::tell(self, &case, &plan).await?;
        Ok(stored.filter(|_| change.is_local()).map(|(seq, header)| Stored { seq, header, body: body.into() }))
    }

    /// Sorts out what is deleted, repeated or out of date, so that the order of arrival does not matter.
    async fn is_news(&self, case: &Case<'_>, known: Circumstances) -> Result<bool> {
        let Case { change, reference, previous, .. } = case;
        if matches!(change.origin, Origin::Stored) {
            return Ok(previous.as_ref().is_some_and(|previous| previous.body == change.body));
        }
        if let (Some(publication), Some(reference)) = (change.publication(), reference) {
            if publication.is_edit && previous.is_none() {
                return Err(Problem::not_found(reference));
            }
            if !publication.is_edit && (known.stored || known.has_tombstone) {
                return Err(Problem::conflict(format!("the id {} is taken", reference.id())));
            }
        }
        if known.actor_deleted {
            return Ok(false);
        }
        let Some(reference) = reference else { return Ok(true) };
        let Some(previous) = previous else {
            let is_deleted =
                known.has_tombstone && self.tombstone_holds(reference, &change.entity, &change.source).await?;
            if is_deleted {
                self.bury(reference).await?;
                for rule in self.rules.concerned(change.entity.kind()) {
                    rule.arrive_late(self, case).await?;
                }
            }
            return Ok(!is_deleted);
        };
        if previous.header.kind != *change.entity.kind() || previous.header.author != case.actor {
            return Err(Problem::forbidden(format!("an edit cannot change the type or the author of {reference}")));
        }
        let is_repeat = previous.body == change.body || previous.entity()? == change.entity;
        if let Some(publication) = change.publication() {
            return Ok(!is_repeat || publication.by_node || !publication.to.is_empty());
        }
        if is_repeat {
            self.tx.confirm_entity(reference, previous.header.signed_at.max(change.signed_at), self.now).await?;
            return Ok(false);
        }
        // A retry is signed anew, so only the entity's instance can say which version is the latest.
        if matches!(change.origin, Origin::Inbox) {
            self.refetch_soon(change.entity.kind(), reference).await?;
        }
        Ok(change.signed_at >= previous.header.signed_at)
    }

    async fn store(
        &self,
        case: &Case<'_>,
        reference: &FullReference,
        plan: &Plan,
        body: &[u8],
        known: Circumstances,
    ) -> Result<(i64, Header)> {
        let previous = case.previous.as_ref();
        let header = Header {
            reference: reference.clone(),
            kind: case.change.entity.kind().clone(),
            author: case.actor.clone(),
            parent: plan.parent.clone(),
            guard: plan.parent.clone().filter(|_| plan.follows_parent),
            scope: plan.scope.clone(),
            sort_at: previous.map_or(case.at, |previous| previous.header.sort_at.min(case.at)),
            signed_at: case.change.signed_at,
        };
        let seq = match previous {
            Some(previous) if previous.header.parent != header.parent => {
                return Err(Problem::forbidden(format!("an edit cannot move {reference} to another note")));
            }
            Some(previous) => {
                self.tx.update_entity(&header, body, self.now).await?;
                self.tx.remove_from_collections(reference).await?;
                previous.seq
            }
            // Only collections and the answer to a publication need its place.
            None if plan.collection_items.is_empty() && !case.is_local() => {
                self.tx.append_entity(&header, body, self.now).await.map(|()| 0)?
            }
            None => self.tx.insert_entity(&header, body, self.now).await?,
        };
        let user = case.change.publication().and_then(|publication| publication.user.as_ref());
        if let Some(user) = user.filter(|_| previous.is_none() && header.author.is_none()) {
            self.tx.claim_unique_key(&owner_key(reference), user, 0).await?;
        }
        if previous.is_some() || header.scope != Scope::Public || (plan.follows_parent && !plan.grants.is_empty()) {
            self.tx.set_grants(reference, plan.grants.iter().map(String::as_str)).await?;
        }
        if previous.map_or(known.has_dependents, |previous| previous.header.scope != header.scope) {
            self.rescope(reference, &header.scope).await?;
        }
        for item in &plan.collection_items {
            self.tx.add_to_collection(item, &Source::entity(&header, seq)).await?;
        }
        self.tx.add_event(NewEvent::about(if previous.is_some() { "updated" } else { "created" }, &header), self.now);
        Ok((seq, header))
    }
}

/// The user who may delete an entity, if not everyone on its instance may.
pub fn answerable_for(
    kind: &EntityType,
    reference: &FullReference,
    author: Option<FullReference>,
) -> Option<FullReference> {
    if *kind == User::TYPE { Some(reference.clone()) } else { author }
}

impl Context<'_> {
    async fn tombstone_holds(
        &self,
        reference: &FullReference,
        entity: &Entity,
        source: &versia_entity::Domain,
    ) -> Result<bool> {
        let author = answerable_for(entity.kind(), reference, entity.author().map(|author| author.resolve(source)));
        for deleter in self.tx.deleters(reference).await? {
            if self.may_delete(deleter.as_ref(), author.as_ref()).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
