//! What a rule is told, and what it answers.

use std::collections::BTreeSet;

use versia_entity::{Body, Entity, EntityType, FullReference, Host, Reference, User};
use versia_store::{collections::CollectionItem, entities::Stored, visibility::Scope};

use super::{Change, Rules};
use crate::problem::{Problem, Result};

/// The user or group in whose name an entity is sent.
pub struct Actor<R = Reference> {
    /// The field that names it.
    pub field: &'static str,
    pub kind: &'static str,
    pub reference: R,
}

/// The change's actor, which must belong to the instance that made the change.
pub(super) fn actor_of(rules: &Rules, change: &Change) -> Result<Option<Actor<FullReference>>> {
    let entity = &change.entity;
    let author = || entity.author().map(|reference| Actor { field: "author", kind: User::TYPE, reference });
    let Some(Actor { field, kind, reference }) =
        rules.concerned(entity.kind()).find_map(|rule| rule.actor(entity)).or_else(author)
    else {
        return Ok(None);
    };
    let reference = change.resolve(&reference);
    if !reference.is_on(&change.source) {
        return Err(Problem::forbidden(format!("{} cannot speak for the {field} {reference}", change.source)));
    }
    Ok(Some(Actor { field, kind, reference }))
}

/// A change, with what is known about it.
pub struct Case<'a> {
    pub change: &'a Change,
    /// `None` for a transient entity.
    pub reference: Option<FullReference>,
    pub actor: Option<FullReference>,
    /// The version that it replaces.
    pub previous: Option<Stored>,
    /// The earlier of its creation and its arrival.
    pub at: i64,
}

impl Case<'_> {
    pub fn get<T: Body>(&self) -> Option<&T> {
        self.change.entity.get()
    }

    /// The typed body and the reference, for a type that is stored.
    pub fn stored<T: Body>(&self) -> Option<(&T, &FullReference)> {
        self.get().zip(self.reference.as_ref())
    }

    pub fn resolve(&self, reference: &Reference) -> FullReference {
        self.change.resolve(reference)
    }

    pub fn is_local(&self) -> bool {
        self.change.is_local()
    }
}

/// What a change does. Rules fill it in, and nothing is written until all of them have agreed.
pub struct Plan {
    /// Who may see the entity.
    pub scope: Scope,
    /// Users and domains that may see it besides.
    pub grants: BTreeSet<String>,
    /// The entity that it is deleted with.
    pub parent: Option<FullReference>,
    /// Whether whoever may see the parent may see it too.
    pub follows_parent: bool,
    /// The collections that it adds to.
    pub collection_items: Vec<CollectionItem>,
    /// The instances that hear of a local entity, as far as they could fetch it.
    pub audience: BTreeSet<Host>,
    /// What to fetch if it is missing.
    pub wanted: Vec<(EntityType, FullReference)>,
    /// The notes that it acts on, with the interaction's name, for interaction controls to judge.
    pub interactions: Vec<(&'static str, Stored)>,
    /// For a transient entity: what it is about, and the sequence that it must keep its place in.
    pub about: Option<(FullReference, String)>,
    /// A local entity as it must be stored instead.
    pub amended: Option<Entity>,
    /// Acknowledge it and do nothing.
    pub ignore: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            scope: Scope::Public,
            grants: BTreeSet::new(),
            parent: None,
            follows_parent: false,
            collection_items: Vec::new(),
            audience: BTreeSet::new(),
            wanted: Vec::new(),
            interactions: Vec::new(),
            about: None,
            amended: None,
            ignore: false,
        }
    }
}

impl Plan {
    pub fn want<T: Body>(&mut self, reference: &FullReference) {
        self.wanted.push((EntityType::of::<T>(), reference.clone()));
    }

    /// Sends the entity to the instance of `reference`.
    pub fn tell(&mut self, reference: &FullReference) {
        self.audience.insert(reference.to_host());
    }

    /// Lets the instance of `reference` see the entity, and sends it there.
    pub fn address(&mut self, reference: &FullReference) {
        self.grants.insert(reference.to_host().name().to_owned());
        self.tell(reference);
    }

    /// Lists the entity itself, for those who may see it. Set the scope first.
    pub fn list_under(&mut self, owner: &FullReference, name: &str, entity: &FullReference) {
        self.collection_items.push(match self.scope {
            Scope::Public => CollectionItem::public(owner, name, entity),
            _ => CollectionItem::guarded(owner, name, entity, &self.scope),
        });
    }
}
