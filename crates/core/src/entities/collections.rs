//! Collections, as peers and applications get them.

use std::{collections::HashMap, sync::Arc};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use versia_entity::{Body, Entity, EntityType, FullReference, Note, User};
use versia_store::{
    Store,
    collections::{CollectionItem, Source},
    entities::Stored,
    visibility::Viewer,
};

use super::Entities;
use crate::{
    auth::Caller,
    directory::Directory,
    instance::LocalInstance,
    peers::fetch::{Fetcher, PAGE, origin_of},
    problem::{Problem, Result},
    rules::{Collection, Items, Rules, quirks},
};

/// The collections of the instance itself.
pub const STAFF: [&str; 2] = ["admins", "moderators"];

/// Which part of a collection to read.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Slice {
    pub offset: Option<u64>,
    pub limit: Option<u64>,
}

impl Slice {
    fn checked(self) -> Result<(u64, u64)> {
        match self.limit {
            Some(0) => Err(Problem::invalid("/limit", "must be at least 1")),
            limit => Ok((self.offset.unwrap_or(0), limit.unwrap_or(PAGE).min(PAGE))),
        }
    }
}

/// Part of a collection, as another instance has served it.
#[derive(Serialize)]
pub struct RemoteCollection {
    pub author: Option<String>,
    pub items: Vec<Value>,
    pub total: u64,
}

/// The canonical `{author, items, total}`. The items are JSON already, and references need no escaping.
fn render<T: AsRef<[u8]>>(author: Option<&str>, items: impl IntoIterator<Item = T>, total: u64) -> Vec<u8> {
    let mut body =
        format!("{{\"author\":{},\"items\":[", author.map_or("null".into(), |author| format!("\"{author}\"")))
            .into_bytes();
    for (index, item) in items.into_iter().enumerate() {
        body.extend_from_slice(if index == 0 { b"" } else { b"," });
        body.extend_from_slice(item.as_ref());
    }
    body.extend_from_slice(format!("],\"total\":{total}}}").as_bytes());
    body
}

pub struct Collections {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) fetcher: Arc<Fetcher>,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
}

impl Collections {
    /// A collection of a stored entity, as far as the node knows it and the caller may see it, in canonical JSON.
    pub async fn read(
        &self,
        caller: &Caller,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
        slice: Slice,
    ) -> Result<Vec<u8>> {
        let stored = self.entities.lookup(&caller.viewer(), kind, owner).await?;
        let collection = self.readable(caller, kind, owner, name).await?;
        self.page(&caller.viewer(), &stored, collection, slice).await
    }

    /// Some of a collection's references, newest first, and its total.
    pub async fn items(
        &self,
        caller: &Caller,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
        offset: u64,
        limit: usize,
    ) -> Result<(Vec<FullReference>, u64)> {
        self.readable(caller, kind, owner, name).await?;
        Ok(self.store.read().collection(owner, name, &caller.viewer(), offset, limit).await?)
    }

    async fn readable(
        &self,
        caller: &Caller,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
    ) -> Result<&'static Collection> {
        let unknown = || Problem::not_found(format_args!("collection {name} of a {kind}"));
        let collection = self.rules.collection(kind, name).ok_or_else(unknown)?;
        if collection.items == Items::Private && !self.entities.manages(caller, owner).await? {
            return Err(Problem::forbidden(format!("only its owner may read {name}")));
        }
        Ok(collection)
    }

    /// Those who are listed in one of the collections of [`STAFF`].
    pub async fn staff_members(&self, viewer: &Viewer, name: &str, limit: usize) -> Result<Vec<FullReference>> {
        Ok(self.store.read().collection(self.instance.domain(), staff_name(name)?, viewer, 0, limit).await?.0)
    }

    /// The totals of an entity's collections, by name. Direct notes are not counted.
    pub async fn totals(&self, viewer: &Viewer, owner: &FullReference) -> Result<HashMap<String, u64>> {
        let totals = self.store.read().totals(std::slice::from_ref(owner), viewer).await?;
        Ok(totals.into_iter().map(|((_, name), total)| (name, total)).collect())
    }

    pub(crate) async fn page(
        &self,
        viewer: &Viewer,
        owner: &Stored,
        collection: &Collection,
        slice: Slice,
    ) -> Result<Vec<u8>> {
        let (header, db, (offset, limit)) = (&owner.header, self.store.read(), slice.checked()?);
        let is_local = self.instance.is_local(&header.reference);
        let shown = |reference: &FullReference| {
            if is_local { reference.relative_to(self.instance.domain()) } else { reference.as_str() }.to_owned()
        };
        let author = header.author.as_ref().or((header.kind == User::TYPE).then_some(&header.reference)).map(shown);
        // Listing every remote note under its author as well would slow the inbox.
        if !is_local && collection.name == "outbox" {
            let (notes, total) = db.notes_by(&header.reference, viewer, offset, limit as usize).await?;
            return Ok(render(author.as_deref(), notes.iter().map(|note| &note.body), total));
        }
        let (items, total) = db.collection(&header.reference, collection.name, viewer, offset, limit as usize).await?;
        Ok(match collection.items {
            Items::Entities => {
                let (items, _) = db.first_entities(&items, viewer).await?;
                render(author.as_deref(), items.iter().map(|item| &item.body), total)
            }
            _ => render(author.as_deref(), items.iter().map(|item| format!("\"{}\"", shown(item))), total),
        })
    }

    /// A collection as its instance serves it. That is what this whole instance may see, so for a user, notes that are
    /// not public are left out unless they may see the stored copy.
    pub async fn remote(
        &self,
        viewer: &Viewer,
        kind: &EntityType,
        owner: &FullReference,
        name: &str,
        slice: Slice,
    ) -> Result<RemoteCollection> {
        let fetched = self.fetcher.fetch_collection(kind, owner, name, slice.checked()?).await?.collection;
        let (mut items, mut total) = (Vec::new(), fetched.total);
        for item in fetched.items.into_iter().take(PAGE as usize) {
            let reference =
                item["id"].as_str().and_then(|id| FullReference::parse(&format!("{}:{id}", owner.host())).ok());
            let is_stub = match Entity::from_value(item.clone()) {
                Ok(entity) => {
                    quirks::stands_for_share(&self.instance, self.store.lookup(), &entity, &origin_of(owner)?).await?
                }
                Err(_) => false,
            };
            let shown = match reference.filter(|_| item["type"] == Note::TYPE && item["group"] != "public") {
                Some(note) if matches!(viewer, Viewer::User(_)) => {
                    self.store.lookup().entity(&note, viewer).await?.is_some()
                }
                _ => true,
            };
            if shown && !is_stub { items.push(item) } else { total = total.saturating_sub(1) }
        }
        Ok(RemoteCollection { author: fetched.author, items, total })
    }

    pub async fn staff(&self, name: &str, slice: Slice) -> Result<Vec<u8>> {
        let (db, (offset, limit)) = (self.store.read(), slice.checked()?);
        let (users, total) =
            db.collection(self.instance.domain(), staff_name(name)?, &Viewer::Public, offset, limit as usize).await?;
        Ok(render(None, db.first_entities(&users, &Viewer::Public).await?.0.iter().map(|user| &user.body), total))
    }

    /// Lists a local user among the admins or the moderators, or takes them off. It tells peers whom to turn to, and
    /// gives no rights.
    pub async fn set_staff(&self, name: &str, user: &str, listed: bool) -> Result<()> {
        let user = self.directory.local_user(user).await?;
        let entry = CollectionItem::public(self.instance.domain(), staff_name(name)?, &user);
        self.set_listed(entry, user, listed).await
    }

    pub async fn set_pinned(
        &self,
        caller: &Caller,
        user: &FullReference,
        note: &FullReference,
        pinned: bool,
    ) -> Result<()> {
        self.entities.lookup(&caller.viewer(), &EntityType::of::<User>(), user).await?;
        if !self.instance.is_local(user) || !self.entities.manages(caller, user).await? {
            return Err(Problem::forbidden(format!("this token cannot pin notes for {user}")));
        }
        let note = self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?.header;
        if note.author.as_ref() != Some(user) {
            return Err(Problem::forbidden("users can pin only their own notes"));
        }
        self.set_listed(CollectionItem::guarded(user, "featured", &note.reference, &note.scope), user.clone(), pinned)
            .await
    }

    async fn set_listed(&self, entry: CollectionItem, user: FullReference, listed: bool) -> Result<()> {
        self.rules
            .transact(async move |cx| {
                let cause = format!("{} {}", entry.name, entry.item);
                // The item may have changed since it was looked up.
                let item = cx.find(&entry.item).await?.ok_or_else(|| Problem::not_found(&entry.item))?;
                if !listed {
                    cx.tx.remove_from_collections(&cause).await?;
                } else if !cx.tx.is_in_collection(&cause, &entry.owner, &entry.name).await? {
                    cx.tx
                        .add_to_collection(
                            &CollectionItem { scope: item.header.scope, ..entry.clone() },
                            &Source::user(&cause, &user, cx.now),
                        )
                        .await?;
                }
                Ok(())
            })
            .await
    }
}

fn staff_name(name: &str) -> Result<&'static str> {
    STAFF.into_iter().find(|known| *known == name).ok_or_else(|| Problem::not_found(format_args!("collection {name}")))
}
