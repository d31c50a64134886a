//! Local entities and collections, filtered for the instance that fetches them.

use std::{collections::BTreeSet, sync::Arc};

use versia_entity::{Body, Domain, EntityType, FullReference, Host, Id, Note, User, extensions::groups::Group};
use versia_store::{
    Store,
    entities::Stored,
    relationships::Circle,
    visibility::{Scope, Viewer},
};

use super::{remote_groups::RemoteGroups, verify::Verified};
use crate::{
    config::Outbox,
    entities::collections::{Collections, Slice},
    instance::LocalInstance,
    peers::reshape,
    problem::{Problem, Result},
    rules::{Items, Rules},
    sharing::addressing,
};

/// The most remote groups that are asked about their members for one collection.
const GROUPS_ASKED: usize = 8;

pub struct Serving {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) collections: Arc<Collections>,
    pub(crate) remote_groups: RemoteGroups,
}

impl Serving {
    /// A local entity, in JSON. `kind` and `id` are as the path has them.
    pub async fn entity(&self, request: &Verified, kind: &str, id: &str) -> Result<Vec<u8>> {
        let (mut stored, admitted_by) = self.visible(request.signer(), kind, id).await?;
        let header = &stored.header;
        let in_group = header.kind == Note::TYPE && matches!(header.scope, Scope::Circle(Circle::Members(_)));
        if in_group || header.kind == User::TYPE || header.kind == Group::TYPE {
            // Read again: a change made before the reader was remembered is not sent to it.
            if self.remember_reader(&stored, request.signer(), admitted_by).await? {
                (stored, _) = self.visible(request.signer(), kind, id).await?;
            }
        }
        if stored.header.scope == Scope::Direct
            && let Some(copy) = addressing::possible_copy(&self.instance, &stored.body)
        {
            let addressed =
                addressing::for_instance(self.store.lookup(), &copy, request.signer(), &stored.body).await?;
            stored.body = addressed.ok_or_else(|| Problem::not_found("such entity"))?;
        }
        self.as_read_by(request, stored.body).await
    }

    pub async fn collection(
        &self,
        request: &Verified,
        kind: &str,
        id: &str,
        name: &str,
        slice: Slice,
    ) -> Result<Vec<u8>> {
        let asker = request.signer();
        let (owner, _) = self.visible(asker, kind, id).await?;
        let collection =
            self.rules.collection(&owner.header.kind, name).filter(|collection| collection.items != Items::Private);
        let collection = collection.ok_or_else(|| Problem::not_found(format_args!("collection {name}")))?;
        let viewer = match self.instance.config.federation.outbox {
            Outbox::Public => Viewer::Stranger,
            Outbox::Filtered => {
                let mut circles = Vec::new();
                for circle in
                    self.store.lookup().groups_in_collection(&owner.header.reference, name, GROUPS_ASKED).await?
                {
                    if self.is_admitted(&circle, asker).await.unwrap_or(false) {
                        circles.push(circle);
                    }
                }
                self.viewer(asker, circles)
            }
        };
        let page = self.collections.page(&viewer, &owner, collection, slice).await?;
        self.as_read_by(request, page).await
    }

    pub async fn staff(&self, request: &Verified, name: &str, slice: Slice) -> Result<Vec<u8>> {
        self.as_read_by(request, self.collections.staff(name, slice).await?).await
    }

    async fn as_read_by(&self, request: &Verified, body: Vec<u8>) -> Result<Vec<u8>> {
        reshape::answer_for(&self.instance, self.store.lookup(), request.signer(), body).await
    }

    /// A signature names no host, so a peer could replay the node's own fetch to it. That must reveal nothing.
    fn viewer(&self, asker: &Domain, circles: Vec<Circle>) -> Viewer {
        if asker == self.instance.domain() { Viewer::Public } else { Viewer::Instance(asker.clone(), circles) }
    }

    async fn is_admitted(&self, circle: &Circle, asker: &Domain) -> Result<bool> {
        match circle {
            Circle::Members(group) if !self.instance.is_local(group) && asker != self.instance.domain() => {
                Box::pin(self.remote_groups.admits(group, asker)).await
            }
            _ => Ok(false),
        }
    }

    /// What is hidden gets the same answer as what does not exist. Also returns the remote group that let the asker in.
    async fn visible(&self, asker: &Domain, kind: &str, id: &str) -> Result<(Stored, Option<FullReference>)> {
        let missing = || Problem::not_found("such entity");
        let (Ok(kind), Ok(id)) = (EntityType::from_path(kind), Id::parse(id)) else { return Err(missing()) };
        let (db, reference) = (self.store.lookup(), FullReference::new(self.instance.domain(), &id));
        let mut found = db.entity(&reference, &self.viewer(asker, Vec::new())).await?;
        let mut admitted_by = None;
        if found.is_none()
            && let Some(stored) = db.entity(&reference, &Viewer::Administrator).await?
            && let Scope::Circle(circle) = stored.header.scope
            && self.is_admitted(&circle, asker).await?
        {
            admitted_by = Some(circle.owner().clone());
            found = db.entity(&reference, &self.viewer(asker, vec![circle])).await?;
        }
        Ok((found.filter(|stored| stored.header.kind == kind).ok_or_else(missing)?, admitted_by))
    }

    /// Users, groups and groups' notes spread by being fetched, and their edits and deletion must follow them.
    /// Returns whether the reader is new.
    async fn remember_reader(
        &self,
        stored: &Stored,
        reader: &Domain,
        admitted_by: Option<FullReference>,
    ) -> Result<bool> {
        let is_known = match &admitted_by {
            Some(group) => self.store.lookup().is_admitted(&stored.header.reference, group, reader).await?,
            None => self.store.lookup().is_recipient(&stored.header.reference, reader).await?,
        };
        if is_known || reader == self.instance.domain() {
            return Ok(false);
        }
        let (header, reader) = (stored.header.clone(), Host::from(reader));
        self.rules
            .transact(async move |cx| {
                if let Some(group) = &admitted_by {
                    cx.tx.admit(&header.reference, group, &reader).await?;
                }
                for known in header.author.iter().chain([&header.reference]) {
                    cx.tx.add_recipients(known, &BTreeSet::from([reader.clone()])).await?;
                }
                Ok(true)
            })
            .await
    }
}
