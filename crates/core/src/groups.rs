//! Making groups, joining them, and deciding who may.

use std::{collections::BTreeSet, sync::Arc};

use serde_json::{Value, json};
use versia_entity::{
    Body, EntityType, FullReference, Reference,
    extensions::groups::{Group, Subscribe, SubscribeAccept, SubscribeReject, Unsubscribe},
};
use versia_store::{
    Store,
    entities::Stored,
    relationships::{Circle, Place},
    visibility::Viewer,
};

use crate::{
    auth::Caller,
    content::{formatted, unformatted},
    entities::Entities,
    problem::{Problem, Result},
};

pub struct GroupSettings {
    pub name: String,
    /// Markdown.
    pub description: String,
    /// Whether anyone may join and read.
    pub open: bool,
}

impl GroupSettings {
    fn written_into(&self, mut group: Value) -> Result<Value> {
        if self.name.trim().is_empty() {
            return Err(Problem::invalid("/name", "give the group a name"));
        }
        group["name"] = unformatted(self.name.trim());
        group["description"] = formatted(&self.description, |_| None)?;
        group["open"] = self.open.into();
        Ok(group)
    }
}

pub struct Groups {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Groups {
    /// The caller becomes its owner.
    pub async fn create(&self, caller: &Caller, settings: &GroupSettings) -> Result<Stored> {
        self.entities.create(caller, settings.written_into(json!({ "type": Group::TYPE }))?).await
    }

    pub async fn edit(&self, caller: &Caller, group: &FullReference, settings: &GroupSettings) -> Result<Stored> {
        let stored = self.entities.lookup(&caller.viewer(), &EntityType::of::<Group>(), group).await?;
        let edited = settings.written_into(stored.entity()?.into_json())?;
        self.entities.replace(caller, &stored, edited, BTreeSet::new()).await
    }

    pub async fn join(&self, caller: &Caller, group: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Subscribe::TYPE, "group": group })).await
    }

    pub async fn leave(&self, caller: &Caller, group: &FullReference) -> Result<()> {
        self.entities.act(caller, json!({ "type": Unsubscribe::TYPE, "group": group })).await
    }

    pub async fn admit(&self, caller: &Caller, group: &FullReference, user: &Reference) -> Result<()> {
        self.entities.act(caller, json!({ "type": SubscribeAccept::TYPE, "group": group, "subscriber": user })).await
    }

    /// Turns a request down, or removes a member.
    pub async fn dismiss(&self, caller: &Caller, group: &FullReference, user: &Reference) -> Result<()> {
        self.entities.act(caller, json!({ "type": SubscribeReject::TYPE, "group": group, "subscriber": user })).await
    }

    /// A group that anyone may look at, which is an open one.
    pub async fn public(&self, group: &FullReference) -> Result<Stored> {
        let stored = self.entities.lookup(&Viewer::Public, &EntityType::of::<Group>(), group).await?;
        let is_open = stored.entity()?.get::<Group>().is_some_and(|group| group.open);
        if is_open { Ok(stored) } else { Err(Problem::not_found("open group at this address")) }
    }

    /// Where a user stands among a group's members.
    pub async fn place(&self, group: &FullReference, user: &FullReference) -> Result<Place> {
        Ok(self.store.lookup().relationship(&Circle::Members(group.clone()), user).await?.place)
    }

    /// The groups in which a user has come at least as far as `place`.
    pub async fn of_user(&self, user: &FullReference, place: Place, limit: usize) -> Result<Vec<FullReference>> {
        let circles = self.store.read().circles_of(user, place).await?;
        let groups = circles.iter().filter(|circle| matches!(circle, Circle::Members(_)));
        Ok(groups.map(Circle::owner).take(limit).cloned().collect())
    }
}
