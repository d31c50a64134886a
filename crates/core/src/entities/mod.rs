//! Entities of any type: publishing, editing, deleting and finding them.

pub mod collections;
mod reading;

use std::{collections::BTreeSet, sync::Arc};

use serde_json::{Map, Value, json};
use versia_entity::{Body, Delete, Domain, Entity, EntityType, FullReference, Reference, Timestamp, User};
pub use versia_store::entities::{Filter, Stored};
use versia_store::{Store, visibility::Viewer};

pub use crate::peers::{MAX_ENTITY_BYTES, fetch::origin_of};
use crate::{
    auth::Caller,
    directory::Directory,
    instance::LocalInstance,
    peers::fetch::Fetcher,
    problem::{Problem, Result},
    rules::{self, Change, Publication, Rules, note_options},
};

const MAX_NAMED_INSTANCES: usize = 1000;

pub enum Published {
    Stored(Stored),
    Transient(Entity),
}

/// Reads a list of domains as people write them.
pub fn named_instances<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<BTreeSet<Domain>> {
    let parse = |name| Domain::from_human(name).map_err(|error| Problem::invalid("/to", error));
    let domains: BTreeSet<_> = names.into_iter().map(parse).collect::<Result<_>>()?;
    if !(1..=MAX_NAMED_INSTANCES).contains(&domains.len()) {
        return Err(Problem::invalid("/to", format!("name between 1 and {MAX_NAMED_INSTANCES} instances")));
    }
    Ok(domains)
}

fn members(draft: &mut Value) -> Result<&mut Map<String, Value>> {
    draft.as_object_mut().ok_or_else(|| Problem::invalid("", "an entity is a JSON object"))
}

fn fill(members: &mut Map<String, Value>, key: &str, value: impl Into<Value>) {
    if members.get(key).is_none_or(Value::is_null) {
        members.insert(key.into(), value.into());
    }
}

pub struct Entities {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) fetcher: Arc<Fetcher>,
    pub(crate) directory: Arc<Directory>,
}

impl Entities {
    /// Publishes an entity of any type, as an application has written it.
    pub async fn publish(&self, caller: &Caller, draft: Value, to: BTreeSet<Domain>) -> Result<Published> {
        self.publish_as(caller, draft, Publication { to, ..Publication::default() }).await
    }

    pub(crate) async fn publish_as(
        &self,
        caller: &Caller,
        mut draft: Value,
        publication: Publication,
    ) -> Result<Published> {
        let members = members(&mut draft)?;
        let kind = members.get("type").and_then(Value::as_str).and_then(|kind| EntityType::parse(kind).ok());
        if !kind.as_ref().is_some_and(EntityType::is_transient) {
            fill(members, "id", uuid::Uuid::now_v7().to_string());
        }
        // Notes come in bulk and are never weighed against each other, so they must not push the clock ahead.
        let is_note = kind.as_ref().is_some_and(|kind| *kind == versia_entity::Note::TYPE || !kind.is_known());
        fill(
            members,
            "created_at",
            if is_note { Timestamp::now() } else { self.instance.distinct_timestamp() }.as_str(),
        );
        if kind.is_some_and(|kind| kind == Delete::TYPE) {
            if let Some(user) = caller.user() {
                members.entry("author").or_insert_with(|| user.id().into());
            }
            if let Some(target) =
                members.get("deleted").and_then(Value::as_str).and_then(|text| Reference::parse(text).ok())
                && let Some(stored) = self.store.lookup().entity(&self.instance.locate(&target), &Viewer::Node).await?
            {
                fill(members, "deleted_type", stored.header.kind.as_str());
            }
        }
        let publication = Publication { user: caller.user().cloned(), ..publication };
        let change = match Change::local(&self.instance, draft.clone(), publication.clone()) {
            Err(problem) => {
                Change::local(&self.instance, signed_by(caller, draft, &problem).ok_or(problem)?, publication)?
            }
            Ok(change) => change,
        };
        let entity = change.entity.clone();
        Ok(self.rules.apply(change).await?.map_or(Published::Transient(entity), Published::Stored))
    }

    /// Publishes an entity of a type that is stored.
    pub(crate) async fn create(&self, caller: &Caller, draft: Value) -> Result<Stored> {
        match self.publish(caller, draft, BTreeSet::new()).await? {
            Published::Stored(stored) => Ok(stored),
            Published::Transient(entity) => Err(Problem::internal(format_args!("a {} was not stored", entity.kind()))),
        }
    }

    /// Publishes something that only a user can do.
    pub(crate) async fn act(&self, caller: &Caller, draft: Value) -> Result<()> {
        caller.as_user()?;
        self.publish(caller, draft, BTreeSet::new()).await.map(drop)
    }

    /// Replaces a local entity. What identifies it may be left out of the draft.
    pub async fn replace(
        &self,
        caller: &Caller,
        stored: &Stored,
        mut draft: Value,
        to: BTreeSet<Domain>,
    ) -> Result<Stored> {
        let reference = &stored.header.reference;
        if !self.instance.is_local(reference) {
            return Err(Problem::forbidden(format!(
                "{reference} is another instance's, and only that one can edit it"
            )));
        }
        let (previous, members) = (stored.entity()?.into_json(), members(&mut draft)?);
        for key in ["id", "type", "created_at", "author"].into_iter().filter(|key| !previous[key].is_null()) {
            fill(members, key, previous[key].clone());
        }
        if members["id"] != previous["id"] {
            return Err(Problem::invalid("/id", format!("the path names {}, and an id cannot change", reference.id())));
        }
        // An application that knows nothing of unlisted notes must not list one by editing it.
        let options = &previous["extensions"][note_options::EXTENSION];
        if !options.is_null()
            && let extensions @ (Value::Null | Value::Object(_)) = &mut draft["extensions"]
            && extensions[note_options::EXTENSION].is_null()
        {
            extensions[note_options::EXTENSION] = options.clone();
        }
        let publication = Publication { user: caller.user().cloned(), to, is_edit: true, ..Publication::default() };
        self.rules
            .apply(Change::local(&self.instance, draft, publication)?)
            .await?
            .ok_or_else(|| Problem::not_found(reference))
    }

    /// Deletes a local entity, here and wherever it was sent.
    pub async fn delete(&self, caller: &Caller, kind: &EntityType, reference: &FullReference) -> Result<()> {
        // What a suspension hides can still be deleted.
        let viewer = caller.user().cloned().map_or(Viewer::Node, Viewer::User);
        self.delete_stored(caller, &self.lookup(&viewer, kind, reference).await?).await
    }

    /// Deletes anything but a user. One that is gone already is no error, since a button can be pressed twice.
    pub async fn undo(&self, caller: &Caller, reference: &FullReference) -> Result<()> {
        match self.find(&caller.viewer(), reference).await? {
            // Deleting an account asks for the password, which a button must not get around.
            Some(stored) if stored.header.kind == User::TYPE => {
                Err(Problem::forbidden("an account is deleted under Settings"))
            }
            Some(stored) => self.delete_stored(caller, &stored).await,
            None => Ok(()),
        }
    }

    /// An administrator deletes in the author's name, which every peer accepts.
    pub(crate) async fn delete_stored(&self, caller: &Caller, stored: &Stored) -> Result<()> {
        let header = &stored.header;
        if !self.instance.is_local(&header.reference) {
            return Err(Problem::forbidden(format!(
                "{} is another instance's, and only that one can delete it",
                header.reference
            )));
        }
        let author =
            caller.user().or(header.author.as_ref()).or((header.kind == User::TYPE).then_some(&header.reference));
        let delete = json!({ "type": Delete::TYPE, "author": author, "deleted": header.reference });
        self.publish(caller, delete, BTreeSet::new()).await.map(drop)
    }

    /// Whether the caller may manage a user or a group.
    pub async fn manages(&self, caller: &Caller, subject: &FullReference) -> Result<bool> {
        match caller.user() {
            Some(user) => rules::controls(self.store.lookup(), user, subject).await,
            None => Ok(true),
        }
    }
}

/// The draft with the token's user as its actor, if that is among what it lacks.
fn signed_by(caller: &Caller, mut draft: Value, problem: &Problem) -> Option<Value> {
    let lacks = |field: &&str| {
        draft[field].is_null() && problem.errors.iter().any(|fault| fault.pointer.get(1..) == Some(field))
    };
    let field = ["author", "subscriber"].into_iter().find(lacks)?;
    draft[field] = caller.user()?.id().into();
    Some(draft)
}
