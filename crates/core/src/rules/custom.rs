//! Custom entities: kept whole, and public unless they were published for some.

use async_trait::async_trait;
use versia_entity::{Body, Entity, EntityType, InstanceMetadata};
use versia_store::{relationships::Circle, visibility::Scope};

use super::{Case, Context, Plan, Rule, change::owner_key, note::scope_of};
use crate::problem::{Problem, Result};

pub struct CustomEntities;

/// An entity does not say whom else it was sent to, but a record or a document is never public.
pub fn is_shared_copy(entity: &Entity) -> bool {
    entity.kind().ends_with(":documents/Document") || entity.json()["entity_ref"].is_string()
}

#[async_trait(?Send)]
impl Rule for CustomEntities {
    fn concerns(&self, kind: &EntityType) -> bool {
        !kind.is_known() || *kind == InstanceMetadata::TYPE
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let (Some(custom), Some(reference)) = (case.change.entity.custom(), &case.reference) else {
            plan.ignore = true;
            return match case.is_local() {
                true => Err(Problem::invalid(
                    "/type",
                    "instance metadata comes from the configuration, and is not published",
                )),
                false => Ok(()),
            };
        };
        let has_group = !case.change.entity.json()["group"].is_null();
        if let Some(publication) = case.change.publication() {
            plan.grants.extend(publication.to.iter().map(ToString::to_string));
            let was_public = case.previous.as_ref().is_some_and(|previous| previous.header.scope == Scope::Public);
            if case.previous.is_some() {
                plan.grants
                    .extend(cx.tx.grantees(reference).await?.into_iter().filter(|grantee| !grantee.contains(':')));
            }
            if !plan.grants.is_empty() && !was_public {
                plan.scope = Scope::Direct;
            }
            let owner = cx.tx.holder(&owner_key(reference)).await?.or_else(|| publication.user.clone());
            plan.grants.extend(owner.map(|owner| owner.to_string()));
        }
        if !case.is_local() && is_shared_copy(&case.change.entity) {
            plan.scope = Scope::Direct;
        }
        if has_group {
            plan.scope = scope_of(case, custom.group.as_ref());
        }
        if let Scope::Circle(Circle::Members(group)) = plan.scope.clone() {
            plan.tell(&group);
            plan.grants.insert(group.to_host().name().to_owned());
        }
        Ok(())
    }
}
