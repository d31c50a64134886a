//! A peer's record or document goes to the users whom it names, and otherwise to the operator.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use async_trait::async_trait;
use versia_entity::{Body, Entity, EntityType, FullReference, Reference, User};
use versia_store::{personal::NewNotification, visibility::Viewer};

use super::{
    addressing::{SHARED_BY, TO, TO_INSTANCE},
    copies::MAX_USERS_ON_INSTANCE,
};
use crate::{
    problem::{Problem, Result},
    rules::{Case, Context, Plan, Rule, Rules, is_shared_copy, notifying::Kind},
};

/// The holder of what names nobody.
pub(super) const OPERATOR: &str = "";
/// Holds the `seq` that [`catch_up`] has come down to, and then 0.
const PROGRESS: &str = "copies listed";
const ENTITIES_AT_ONCE: i64 = 2000;
const AFTER_FAILURE: Duration = Duration::from_secs(10);

pub struct Arrivals;

/// A copy that belongs to a group is for that group's members.
fn is_received(entity: &Entity) -> bool {
    is_shared_copy(entity) && entity.json()["group"].is_null()
}

/// The user who shared it, if its own instance vouches for one.
pub(super) fn sender(entity: &Entity, copy: &FullReference) -> Option<FullReference> {
    let origin = copy.to_host().domain()?;
    let named = |key: &str| Some(Reference::parse(entity.json()[key].as_str()?).ok()?.resolve(&origin));
    named(SHARED_BY).or_else(|| named("author")).filter(|user| user.is_on(&origin))
}

fn named_here(cx: &Context<'_>, entity: &Entity) -> BTreeSet<FullReference> {
    let names = entity.json()[TO].as_array().into_iter().flatten();
    names.filter_map(|name| FullReference::parse(name.as_str()?).ok()).filter(|user| cx.is_local(user)).collect()
}

/// The lists that a copy belongs in.
async fn holders(cx: &Context<'_>, entity: &Entity) -> Result<BTreeSet<String>> {
    let named = Vec::from_iter(named_here(cx, entity).into_iter().take(MAX_USERS_ON_INSTANCE));
    let users = cx.tx.entities(&named, &Viewer::Node).await?.into_iter().filter(|it| it.header.kind == User::TYPE);
    let mut holders = BTreeSet::from_iter(users.map(|user| user.header.reference.to_string()));
    if holders.is_empty() || entity.json()[TO_INSTANCE] == true {
        holders.insert(OPERATOR.into());
    }
    Ok(holders)
}

/// The users who may see a copy: those whom it names, and those whom the operator has handed it to while it is theirs.
pub(super) async fn readers(cx: &Context<'_>, entity: &Entity, copy: &FullReference) -> Result<BTreeSet<String>> {
    let mut readers = holders(cx, entity).await?;
    if readers.remove(OPERATOR) {
        let handed = cx.tx.lists_with(copy).await?.into_iter().filter(|it| it.is_handed);
        readers.extend(handed.map(|it| it.holder).filter(|holder| FullReference::parse(holder).is_ok()));
    }
    Ok(readers)
}

pub(super) async fn list(
    cx: &Context<'_>,
    holder: &str,
    entity: &Entity,
    copy: &FullReference,
    is_handed: bool,
) -> Result<()> {
    let actor = &sender(entity, copy).unwrap_or_else(|| copy.clone());
    cx.tx.add_received(holder, copy, actor, is_handed, cx.now).await?;
    if let Ok(owner) = &FullReference::parse(holder) {
        let new = NewNotification { owner, kind: Kind::Shared.as_str(), actor, subject: Some(copy), cause: copy };
        cx.tx.add_notification(new, cx.now).await?;
    }
    Ok(())
}

pub(super) async fn unlist(cx: &Context<'_>, holder: &str, copy: &FullReference) -> Result<bool> {
    if let Ok(user) = FullReference::parse(holder) {
        cx.tx.withdraw_notification(&user, Kind::Shared.as_str(), copy).await?;
    }
    Ok(cx.tx.remove_received(holder, copy).await?)
}

#[async_trait(?Send)]
impl Rule for Arrivals {
    fn concerns(&self, kind: &EntityType) -> bool {
        !kind.is_known()
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let entity = &case.change.entity;
        let Some(copy) = case.reference.as_ref().filter(|_| !case.is_local() && is_received(entity)) else {
            return Ok(());
        };
        if named_here(cx, entity).len() > MAX_USERS_ON_INSTANCE {
            return Err(Problem::invalid(
                "/to",
                format!("may name at most {MAX_USERS_ON_INSTANCE} users of this instance"),
            ));
        }
        plan.grants.extend(readers(cx, entity, copy).await?);
        if let Some(sender) = sender(entity, copy) {
            plan.want::<User>(&sender);
        }
        Ok(())
    }

    /// An edit lists it only for those whom it adds, so what a user has removed stays away.
    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(copy) = case.reference.as_ref().filter(|_| !case.is_local()) else { return Ok(()) };
        let (entity, mut now, mut before) = (&case.change.entity, BTreeSet::new(), BTreeSet::new());
        if is_received(entity) {
            now = holders(cx, entity).await?;
        }
        if let Some(previous) = case.previous.as_ref() {
            if let Some(previous) = Some(previous.entity()?).filter(is_received) {
                before = holders(cx, &previous).await?;
            }
            for listed in cx.tx.lists_with(copy).await? {
                if !(now.contains(&listed.holder) || (listed.is_handed && now.contains(OPERATOR))) {
                    unlist(cx, &listed.holder, copy).await?;
                }
            }
        }
        for holder in now.difference(&before) {
            list(cx, holder, entity, copy, false).await?;
        }
        Ok(())
    }
}

/// Lists, once, the copies that an earlier release received.
pub async fn catch_up(rules: Arc<Rules>, here: versia_entity::Domain) {
    loop {
        match list_earlier(&rules, &here).await {
            Ok(true) => {}
            Ok(false) => return,
            Err(problem) => {
                tracing::warn!(%problem, "cannot go through the shared records and documents");
                tokio::time::sleep(AFTER_FAILURE).await;
            }
        }
    }
}

/// Returns whether there may be more.
async fn list_earlier(rules: &Arc<Rules>, here: &versia_entity::Domain) -> Result<bool> {
    let db = rules.store().read();
    let below = db.setting(PROGRESS).await?.and_then(|seq| seq.parse().ok()).unwrap_or(i64::MAX);
    if below == 0 {
        return Ok(false);
    }
    let (found, next) = db.possible_copies(here, below, ENTITIES_AT_ONCE).await?;
    for copy in found.iter().filter_map(|reference| FullReference::parse(reference).ok()) {
        // That release let only the operator see them.
        let add = async move |cx: &Context<'_>| {
            let entity = cx.find(&copy).await?.and_then(|stored| stored.entity().ok()).filter(is_received);
            match entity.filter(|entity| named_here(cx, entity).is_empty()) {
                Some(entity) => list(cx, OPERATOR, &entity, &copy, false).await,
                None => Ok(()),
            }
        };
        rules.transact(add).await?;
    }
    rules.transact(async move |cx| Ok(cx.tx.put_setting(PROGRESS, &next.unwrap_or(0).to_string()).await?)).await?;
    Ok(next.is_some())
}
