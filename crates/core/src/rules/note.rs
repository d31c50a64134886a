//! Note: who may see it, whom it concerns, and what it answers or quotes.

use async_trait::async_trait;
use versia_entity::{Body, EntityType, Note, Reference, Visibility};
use versia_store::{relationships::Circle, visibility::Scope};

use super::{Case, Collection, Context, Items, Origin, Plan, Rule, quirks};
use crate::problem::{Problem, Result};

/// The most mentions of a local note. Of a remote one, so many local ones, and so many others, take effect.
pub const MAX_MENTIONS: usize = 500;

pub struct Notes;

/// The scope that a `group` field stands for.
pub fn scope_of(case: &Case<'_>, group: Option<&Visibility>) -> Scope {
    match (group, &case.actor) {
        (Some(Visibility::Public), _) => Scope::Public,
        (Some(Visibility::Followers), Some(author)) => Scope::Circle(Circle::Followers(author.clone())),
        (Some(Visibility::Group(group)), _) => Scope::Circle(Circle::Members(case.resolve(group))),
        _ => Scope::Direct,
    }
}

fn targets(note: &Note) -> [(Option<&Reference>, &'static str, &'static str); 2] {
    [(note.replies_to.as_ref(), "replies", "reply"), (note.quotes.as_ref(), "quotes", "quote")]
}

#[async_trait(?Send)]
impl Rule for Notes {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Note::TYPE
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let (Some((note, reference)), Some(author)) = (case.stored::<Note>(), &case.actor) else { return Ok(()) };
        let (instance, origin) = (cx.instance, &case.change.source);
        if quirks::stands_for_share(instance, cx.tx, &case.change.entity, origin).await? {
            plan.ignore = true;
            return Ok(());
        }
        let is_direct = quirks::is_direct(instance, cx.tx, note, origin).await?;
        plan.scope = if is_direct { Scope::Direct } else { scope_of(case, note.group.as_ref()) };
        if case.is_local() {
            if note.mentions.len() > MAX_MENTIONS {
                return Err(Problem::invalid("/mentions", format!("a note may mention at most {MAX_MENTIONS} users")));
            }
            plan.list_under(author, "outbox", reference);
            if !matches!(plan.scope, Scope::Circle(Circle::Followers(_))) {
                plan.grants.insert(author.to_string());
            }
        }

        let mut mentions = quirks::mentions(instance, cx.tx, note, origin).await?;
        mentions.sort_unstable();
        mentions.dedup();
        let (here, elsewhere): (Vec<_>, Vec<_>) = mentions.iter().partition(|mention| cx.is_local(mention));
        for user in elsewhere.into_iter().take(MAX_MENTIONS) {
            plan.grants.insert(user.to_string());
            plan.address(user);
        }
        let mut concerns_us = plan.scope == Scope::Public;
        for user in here.into_iter().take(MAX_MENTIONS) {
            if cx.tx.circumstances(Some(user), None).await?.stored {
                plan.grants.insert(user.to_string());
                plan.list_under(user, "mentions", reference);
                concerns_us = true;
            }
        }
        if let Scope::Circle(circle) = &plan.scope {
            concerns_us =
                concerns_us || cx.is_local(circle.owner()) || cx.tx.has_interest(circle, cx.instance.domain()).await?;
        }
        // It may be another instance's copy, replayed.
        plan.ignore = !concerns_us && matches!(case.change.origin, Origin::Inbox) && case.previous.is_none();

        for (target, collection, interaction) in targets(note) {
            let Some(target) = target.map(|target| case.resolve(target)).filter(|target| target != reference) else {
                continue;
            };
            plan.list_under(&target, collection, reference);
            plan.tell(&target);
            // Permission is judged on arrival, so an edit needs none for what the note already did.
            let judged = case.previous.is_some() && cx.tx.is_in_collection(reference, &target, collection).await?;
            match cx.find(&target).await? {
                Some(stored) if !judged => plan.interactions.push((interaction, stored)),
                Some(_) => {}
                None => plan.want::<Note>(&target),
            }
        }
        Ok(())
    }

    fn collections(&self) -> &'static [Collection] {
        &[
            Collection { of: Note::TYPE, name: "replies", items: Items::References },
            Collection { of: Note::TYPE, name: "quotes", items: Items::References },
        ]
    }
}
