//! An entity on its way in, and the transaction that it is applied in.

use std::{collections::BTreeSet, sync::Arc};

use bytes::Bytes;
use futures_util::future::BoxFuture;
use http::StatusCode;
use serde_json::Value;
use versia_entity::{Domain, Entity, FullReference, Reference};
use versia_store::{
    Tx,
    entities::{Stored, UniqueKey},
    visibility::Viewer,
};

use super::{FETCH_BUDGET, Plan, Rules};
use crate::{
    instance::LocalInstance,
    peers::MAX_ENTITY_BYTES,
    problem::{Problem, Result},
};

pub struct Change {
    pub entity: Entity,
    /// What is stored and sent.
    pub body: Bytes,
    /// The instance that made the entity, and so the one that its bare references belong to.
    pub source: Domain,
    pub origin: Origin,
    /// When it was signed, in seconds.
    pub signed_at: i64,
    /// How many fetches it may lead to.
    pub budget: i64,
}

pub enum Origin {
    Inbox,
    Fetched,
    /// A remote entity that is stored already, and goes through the rules again.
    Stored,
    Local(Publication),
}

#[derive(Clone, Default)]
pub struct Publication {
    /// Whose token it came with. An administrator's, and the node itself, may act for any local user.
    pub user: Option<FullReference>,
    /// Instances that it goes to by name.
    pub to: BTreeSet<Domain>,
    pub is_edit: bool,
    /// The node is doing its own bookkeeping, such as sending out a poll's counts, which needs no permission.
    pub by_node: bool,
    /// A report that is for the moderators here alone.
    pub stays_here: bool,
}

impl Publication {
    pub fn by_node() -> Self {
        Self { is_edit: true, by_node: true, ..Self::default() }
    }
}

impl Change {
    pub fn fetched(source: Domain, entity: Entity, body: Bytes, signed_at: i64, budget: i64) -> Self {
        Self { entity, body, source, origin: Origin::Fetched, signed_at, budget }
    }

    pub fn local(instance: &LocalInstance, draft: Value, publication: Publication) -> Result<Self> {
        let entity = Entity::draft(draft, instance.domain())?;
        Ok(Self {
            body: canonical_body(&entity)?,
            entity,
            source: instance.domain().clone(),
            origin: Origin::Local(publication),
            signed_at: 0,
            budget: FETCH_BUDGET,
        })
    }

    pub fn resolve(&self, reference: &Reference) -> FullReference {
        reference.resolve(&self.source)
    }

    pub fn publication(&self) -> Option<&Publication> {
        match &self.origin {
            Origin::Local(publication) => Some(publication),
            _ => None,
        }
    }

    pub fn is_local(&self) -> bool {
        self.publication().is_some()
    }
}

pub fn canonical_body(entity: &Entity) -> Result<Bytes> {
    let body = entity.canonical();
    if body.len() > MAX_ENTITY_BYTES {
        let detail = format!("the entity has {} bytes, and peers take at most {MAX_ENTITY_BYTES}", body.len());
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    Ok(body.into())
}

pub struct Context<'a> {
    pub tx: &'a Tx,
    pub rules: &'a Rules,
    pub instance: &'a LocalInstance,
    pub now: i64,
}

impl Rules {
    fn context<'a>(&'a self, tx: &'a Tx) -> Context<'a> {
        Context { tx, rules: self, instance: &self.instance, now: versia_store::now() }
    }

    /// Runs `work` as one write.
    pub async fn transact<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl AsyncFn(&Context<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let rules = self.clone();
        self.store.write(async move |tx| work(&rules.context(tx)).await).await
    }

    /// Applies a change and commits it. Returns the entity's stored form if it is a local one.
    ///
    /// It is boxed so that the rules are compiled once, and not again in each crate that awaits an operation.
    pub fn apply<'a>(self: &'a Arc<Self>, change: Change) -> BoxFuture<'a, Result<Option<Stored>>> {
        Box::pin(self.prepare_and_commit(change))
    }

    async fn prepare_and_commit(self: &Arc<Self>, change: Change) -> Result<Option<Stored>> {
        let actor = super::plan::actor_of(self, &change)?;
        let preparations: Vec<_> =
            self.concerned(change.entity.kind()).filter_map(|rule| rule.prepare(self, &change)).collect();
        if !preparations.is_empty() {
            super::apply::check_right(self.store.lookup(), &change, actor.as_ref()).await?;
        }
        for preparation in preparations {
            preparation.await?;
        }
        // Shared, so that the memory is freed here and not on the writer's thread.
        let change = Arc::new(change);
        let shared = change.clone();
        let subject =
            change.entity.id().map(|id| (FullReference::new(&change.source, id), actor.map(|actor| actor.reference)));
        let rules = self.clone();
        self.store.write_about(subject, async move |tx| rules.context(tx).apply(&shared).await).await
    }
}

impl Context<'_> {
    /// Publishes an entity in the node's own name, or in that of any local user.
    pub async fn publish(&self, mut draft: Value, publication: Publication) -> Result<Option<Stored>> {
        if draft["created_at"].is_null() {
            draft["created_at"] = self.instance.distinct_timestamp().as_str().into();
        }
        Box::pin(self.apply(&Change::local(self.instance, draft, publication)?)).await
    }

    /// A stored entity, whoever may see it.
    pub async fn find(&self, reference: &FullReference) -> Result<Option<Stored>> {
        Ok(self.tx.entity(reference, &Viewer::Node).await?)
    }

    /// The author of a note, if that is a stored and local one. The plan has mostly read it already.
    pub(super) async fn local_author(&self, plan: &Plan, note: &FullReference) -> Result<Option<FullReference>> {
        Ok(match plan.interactions.iter().find(|(_, stored)| stored.header.reference == *note) {
            _ if !self.is_local(note) => None,
            Some((_, stored)) => stored.header.author.clone(),
            None => self.find(note).await?.and_then(|note| note.header.author),
        })
    }

    pub fn is_local(&self, reference: &FullReference) -> bool {
        self.instance.is_local(reference)
    }
}

/// Holds the user who made a local entity that has no author, such as a group.
pub fn owner_key(reference: &FullReference) -> UniqueKey {
    UniqueKey::of(reference, "owner")
}
