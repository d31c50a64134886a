//! User: public, with a name that is unique here.

use async_trait::async_trait;
use versia_entity::{Body, Domain, Entity, EntityType, FullReference, Id, User};
use versia_store::{
    Db,
    entities::{Stored, UniqueKey},
    relationships::Circle,
    visibility::Viewer,
};

use super::{Case, Collection, Context, Items, Plan, Rule};
use crate::problem::{Problem, Result};

pub struct Users;

fn name_key(domain: &Domain, name: &str) -> UniqueKey {
    UniqueKey::of(domain, format!("@{}", name.to_lowercase()))
}

/// A local user by id, or else by username in any case. The id comes first, so that no name can stand in for it.
pub async fn find_local(db: &Db, domain: &Domain, name: &str, viewer: &Viewer) -> Result<Option<Stored>> {
    let Ok(id) = Id::parse(name) else { return Ok(None) };
    let is_user = |stored: &Stored| stored.header.kind == User::TYPE;
    let reference = match db.entity(&FullReference::new(domain, &id), &Viewer::Node).await?.filter(is_user) {
        Some(user) => Some(user.header.reference),
        None => db.holder(&name_key(domain, name)).await?,
    };
    let Some(reference) = reference else { return Ok(None) };
    Ok(db.entity(&reference, viewer).await?.filter(is_user))
}

async fn free_name(cx: &Context<'_>, stored: &Stored) -> Result<()> {
    if let Some(user) = stored.entity()?.get::<User>() {
        cx.tx.release_unique_key(&name_key(cx.instance.domain(), &user.username), &stored.header.reference).await?;
    }
    Ok(())
}

#[async_trait(?Send)]
impl Rule for Users {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == User::TYPE
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let (Some((user, reference)), Some(publication)) = (case.stored::<User>(), case.change.publication()) else {
            return Ok(());
        };
        if publication.user.is_some() && case.previous.is_none() {
            return Err(Problem::forbidden("only an administrator's token may create users"));
        }
        // An address holds a name or an id, so one user's name cannot be another's id.
        let domain = cx.instance.domain();
        let (name, before) = (user.username.as_str(), case.previous.as_ref().map(Stored::entity).transpose()?);
        if before.as_ref().and_then(Entity::get::<User>).is_none_or(|before| before.username != user.username) {
            let mut holders = Vec::from_iter(cx.tx.holder(&name_key(domain, name)).await?);
            for id in [name, &name.to_lowercase()] {
                holders.extend(find_local(cx.tx, domain, id, &Viewer::Node).await?.map(|other| other.header.reference));
            }
            if holders.iter().any(|other| other != reference) || cx.tx.application(name).await?.is_some() {
                return Err(Problem::conflict(format!("the username {name} is taken")));
            }
        }
        if before.is_none() && find_local(cx.tx, domain, reference.id(), &Viewer::Node).await?.is_some() {
            return Err(Problem::conflict(format!("the id {} is taken", reference.id())));
        }
        plan.audience.extend(cx.tx.circle_hosts(&Circle::Followers(reference.clone())).await?);
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some((user, reference)) = case.stored::<User>().filter(|_| case.is_local()) else { return Ok(()) };
        if let Some(previous) = &case.previous {
            free_name(cx, previous).await?;
        }
        Ok(cx.tx.claim_unique_key(&name_key(cx.instance.domain(), &user.username), reference, 0).await?)
    }

    async fn removed(&self, cx: &Context<'_>, stored: &Stored) -> Result<()> {
        if cx.is_local(&stored.header.reference) {
            free_name(cx, stored).await?;
            cx.tx.remove_member(None, &stored.header.reference).await?;
            cx.tx.remove_account(&stored.header.reference).await?;
        }
        Ok(())
    }

    fn collections(&self) -> &'static [Collection] {
        &[
            Collection { of: User::TYPE, name: "outbox", items: Items::Entities },
            Collection { of: User::TYPE, name: "featured", items: Items::Entities },
        ]
    }
}
