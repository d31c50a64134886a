//! Delegation, which counts only when both users name each other.

use async_trait::async_trait;
use versia_entity::{Body, EntityType, FullReference, User, extensions::delegation::Delegation};
use versia_store::{Db, entities::Stored, visibility::Viewer};

use super::{Case, Context, Plan, Rule};
use crate::{peers::fetch::origin_of, problem::Result};

pub struct Delegations;

fn delegation(user: &Stored) -> Result<Option<Delegation>> {
    // Every list asks this of every author, and few have the extension.
    let mentioned = memchr::memmem::find(&user.body, b"delegat").is_some();
    Ok(if mentioned && user.header.kind == User::TYPE { user.entity()?.extension() } else { None })
}

/// The user whom this one claims to act for, confirmed or not.
pub fn claimed_delegator(user: &Stored) -> Result<Option<FullReference>> {
    let Some(delegator) = delegation(user)?.and_then(|delegation| delegation.delegator) else { return Ok(None) };
    Ok(Some(delegator.resolve(&origin_of(&user.header.reference)?)))
}

/// The user whom this one acts for, if that one agrees.
pub async fn delegator_of(db: &Db, user: &Stored) -> Result<Option<FullReference>> {
    let Some(delegator) = claimed_delegator(user)? else { return Ok(None) };
    Ok(has_delegate(db, &delegator, &user.header.reference).await?.then_some(delegator))
}

/// Whether a user lets `delegate` act for them.
pub async fn has_delegate(db: &Db, user: &FullReference, delegate: &FullReference) -> Result<bool> {
    let Some(stored) = db.entity(user, &Viewer::Administrator).await? else { return Ok(false) };
    let (allowed, origin) = (delegation(&stored)?.and_then(|it| it.allowed_delegates), origin_of(user)?);
    Ok(allowed.iter().flatten().any(|allowed| allowed.resolve(&origin) == *delegate))
}

#[async_trait(?Send)]
impl Rule for Delegations {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == User::TYPE
    }

    async fn plan(&self, _: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(Delegation { delegator, allowed_delegates }) = case.change.entity.extension() else { return Ok(()) };
        if let Some(delegator) = &delegator {
            plan.want::<User>(&case.resolve(delegator));
        }
        // The other side's instance must hear when consent is given or withdrawn.
        if case.is_local() {
            delegator
                .iter()
                .chain(allowed_delegates.iter().flatten())
                .for_each(|other| plan.tell(&case.resolve(other)));
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        // The stored delegator may date from before it agreed.
        if let Some(delegator) =
            case.change.entity.extension::<Delegation>().and_then(|delegation| delegation.delegator)
            && let Some(user) = case.reference.as_ref().filter(|_| case.change.budget > 0)
            && let Some(user) = cx.find(user).await?
            && delegator_of(cx.tx, &user).await?.is_none()
        {
            cx.refetch_soon(User::TYPE, &case.resolve(&delegator)).await?;
        }
        Ok(())
    }
}
