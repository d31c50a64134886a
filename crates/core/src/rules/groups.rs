//! Groups: hosting one and relaying its members' notes, and being a member of a remote one.

use std::sync::Arc;

use async_trait::async_trait;
use serde_json::json;
use versia_entity::{
    Body, Entity, EntityType, FullReference, Note, User,
    extensions::groups::{Federate, Group, Subscribe, SubscribeAccept, SubscribeReject, Unsubscribe},
};
use versia_store::{
    collections::{CollectionItem, Source},
    entities::UniqueKey,
    jobs::Job,
    relationships::{Circle, Place, Relationship},
    visibility::Scope,
};

use super::{
    Actor, Case, Collection, Context, FETCH_BUDGET, Items, Plan, Publication, Rule, Rules,
    change::owner_key,
    fetching::subject,
    follow::BACKFILLED_NOTES,
    relation::{Relation, Step},
};
use crate::{
    jobs::Task,
    peers::fetch::origin_of,
    problem::{Problem, Result},
};

const BACKFILL: Task<Rules> = Task { name: "backfill group", run: |rules, job| Box::pin(backfill(rules, job)) };

pub struct Groups;

fn relation(case: &Case<'_>) -> Option<Relation> {
    let (step, group, subscriber, other_field) = None
        .or_else(|| case.get().map(|it: &Subscribe| (Step::Request, &it.group, &it.subscriber, "group")))
        .or_else(|| case.get().map(|it: &Unsubscribe| (Step::Withdraw, &it.group, &it.subscriber, "group")))
        .or_else(|| case.get().map(|it: &SubscribeAccept| (Step::Accept, &it.group, &it.subscriber, "subscriber")))
        .or_else(|| case.get().map(|it: &SubscribeReject| (Step::Reject, &it.group, &it.subscriber, "subscriber")))?;
    Some(Relation { step, circle: Circle::Members(case.resolve(group)), member: case.resolve(subscriber), other_field })
}

/// Says that a remote group's instance has announced a note, which anyone could otherwise claim to have posted there.
fn announcement(note: &FullReference, group: &FullReference) -> UniqueKey {
    UniqueKey::of_pair(note, group, "announced")
}

#[async_trait(?Send)]
impl Rule for Groups {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Note::TYPE || (kind.starts_with("pub.versia:groups/") && kind.is_known())
    }

    fn actor(&self, entity: &Entity) -> Option<Actor> {
        let subscriber = None
            .or_else(|| entity.get().map(|it: &Subscribe| &it.subscriber))
            .or_else(|| entity.get().map(|it: &Unsubscribe| &it.subscriber))
            .map(|user| Actor { field: "subscriber", kind: User::TYPE, reference: user.clone() });
        let group = None
            .or_else(|| entity.get().map(|it: &SubscribeAccept| &it.group))
            .or_else(|| entity.get().map(|it: &SubscribeReject| &it.group))
            .or_else(|| entity.get().map(|it: &Federate| &it.group))
            .map(|group| Actor { field: "group", kind: Group::TYPE, reference: group.clone() });
        subscriber.or(group)
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        if let Some(relation) = relation(case) {
            plan.want::<Group>(relation.circle.owner());
            relation.plan(cx, case, plan, Group::TYPE).await?;
        } else if let Some((_, group)) = case.stored::<Group>() {
            plan.audience.extend(cx.tx.circle_hosts(&Circle::Members(group.clone())).await?);
        } else if let Some(federate) = case.get::<Federate>() {
            let (note, members) = (case.resolve(&federate.note), Circle::Members(case.resolve(&federate.group)));
            if !case.is_local() {
                plan.ignore = !cx.is_local(&note) && !cx.tx.has_interest(&members, cx.instance.domain()).await?;
            } else if !cx.tx.is_in_collection(&note, members.owner(), "notes").await? {
                return Err(Problem::invalid("/note", format!("{note} was not posted to {}", members.owner())));
            }
            plan.audience = cx.tx.circle_hosts(&members).await?;
            plan.about = Some((note.clone(), note.to_string()));
        } else if let (Some((_, note)), Scope::Circle(Circle::Members(group))) =
            (case.stored::<Note>(), plan.scope.clone())
        {
            plan_note(cx, case, plan, note, &group).await?;
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        if let Some(relation) = relation(case) {
            apply_relation(cx, case, &relation).await?;
        } else if let Some((group, reference)) = case.stored::<Group>() {
            cx.tx.set_open(&Circle::Members(reference.clone()), group.open).await?;
            seat_owner(cx, reference).await?;
        } else if let Some(federate) = case.get::<Federate>().filter(|_| !case.is_local()) {
            take_announcement(cx, &case.resolve(&federate.note), &case.resolve(&federate.group), FETCH_BUDGET).await?;
        } else if let Some((note, reference)) = case.stored::<Note>()
            && let Scope::Circle(Circle::Members(group)) = super::note::scope_of(case, note.group.as_ref())
            && cx.is_local(&group)
        {
            // An edit is announced too, for the sake of instances that the author's does not know to have the note.
            cx.publish(json!({ "type": Federate::TYPE, "note": reference, "group": group }), Publication::default())
                .await?;
        }
        Ok(())
    }

    fn collections(&self) -> &'static [Collection] {
        &[
            Collection { of: Group::TYPE, name: "members", items: Items::References },
            Collection { of: Group::TYPE, name: "notes", items: Items::References },
            Collection { of: Group::TYPE, name: "subscription_requests", items: Items::Private },
            Collection { of: User::TYPE, name: "groups", items: Items::Private },
        ]
    }

    fn tasks(&self) -> &'static [Task<Rules>] {
        &[BACKFILL]
    }
}

async fn plan_note(
    cx: &Context<'_>,
    case: &Case<'_>,
    plan: &mut Plan,
    note: &FullReference,
    group: &FullReference,
) -> Result<()> {
    let Some(author) = &case.actor else { return Ok(()) };
    let is_own_announcement = case.change.publication().is_some_and(|publication| publication.by_node);
    if (cx.is_local(group) || case.is_local()) && !is_own_announcement {
        let place = cx.tx.relationship(&Circle::Members(group.clone()), author).await?.place;
        // The answer of a remote group may be on its way, and its instance judges for itself.
        let needed = if cx.is_local(group) { Place::Inside } else { Place::Pending };
        if place < needed {
            return Err(Problem::forbidden(format!("{author} is not a member of a group {group}")));
        }
    }
    plan.address(group);
    plan.want::<Group>(group);
    let vouched_for = cx.is_local(group) || case.is_local() || group.host() == note.host();
    if vouched_for || cx.tx.holder(&announcement(note, group)).await?.is_some() {
        plan.list_under(group, "notes", note);
    }
    Ok(())
}

async fn apply_relation(cx: &Context<'_>, case: &Case<'_>, relation: &Relation) -> Result<()> {
    let (group, subscriber) = (relation.circle.owner(), &relation.member);
    let is_owner = cx.tx.holder(&owner_key(group)).await?.as_ref() == Some(subscriber);
    let needs_approval = !is_owner && !cx.tx.is_open(&relation.circle).await?;
    let acceptance = json!({ "type": SubscribeAccept::TYPE, "subscriber": subscriber, "group": group });
    let outcome = relation.apply(cx, case, needs_approval, acceptance).await?;
    if outcome.after == Place::Inside && outcome.before != Place::Inside && !cx.is_local(group) {
        cx.tx.queue_again(&BACKFILL.job(group, group.host()), cx.now).await?;
    }
    seat_owner(cx, group).await
}

/// A group's owner reads and posts without having to subscribe.
async fn seat_owner(cx: &Context<'_>, group: &FullReference) -> Result<()> {
    let (Some(owner), members) = (cx.tx.holder(&owner_key(group)).await?, Circle::Members(group.clone())) else {
        return Ok(());
    };
    let relationship = cx.tx.relationship(&members, &owner).await?;
    if relationship.place == Place::Outside {
        cx.tx
            .set_relationship(&members, &owner, Relationship { place: Place::Unlisted, ..relationship }, cx.now)
            .await?;
    }
    Ok(())
}

/// The note itself is taken only from its author's instance.
async fn take_announcement(cx: &Context<'_>, note: &FullReference, group: &FullReference, budget: i64) -> Result<()> {
    if cx.is_local(note) || cx.tx.is_deleted(note).await? {
        return Ok(());
    }
    cx.tx.claim_unique_key(&announcement(note, group), note, cx.now).await?;
    let scope = Scope::Circle(Circle::Members(group.clone()));
    if let Some(stored) = cx.find(note).await?.filter(|stored| stored.header.scope == scope)
        && stored.header.kind == Note::TYPE
        && !cx.tx.is_in_collection(note, group, "notes").await?
    {
        cx.tx
            .add_to_collection(
                &CollectionItem::guarded(group, "notes", note, &scope),
                &Source::entity(&stored.header, stored.seq),
            )
            .await?;
    }
    cx.refetch_at(Note::TYPE, note, budget, cx.now).await
}

async fn backfill(rules: Arc<Rules>, job: Job) -> Result<()> {
    let group = subject(&job)?;
    let latest =
        rules.fetcher.fetch_collection(&EntityType::of::<Group>(), &group, "notes", (0, BACKFILLED_NOTES)).await?;
    let notes = latest.collection.references(&origin_of(&group)?);
    rules
        .transact(async move |cx| {
            for note in notes.iter().take(BACKFILLED_NOTES as usize) {
                take_announcement(cx, note, &group, FETCH_BUDGET / BACKFILLED_NOTES.cast_signed()).await?;
            }
            Ok(())
        })
        .await
}
