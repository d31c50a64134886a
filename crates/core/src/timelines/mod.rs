//! Timelines and threads, with what is shown beside their notes.

pub mod surroundings;
pub mod threads;

use std::sync::Arc;

use versia_entity::{EntityType, FullReference, Note};
use versia_store::{
    Store,
    entities::{Filter, Stored},
    page::{Page, Window},
    visibility::Viewer,
};

use crate::{auth::Caller, entities::Entities, problem::Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timeline {
    /// A user's own notes, and those of the people and groups that they follow.
    Home,
    Mentions,
    Public,
}

pub struct Timelines {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Timelines {
    pub async fn read(&self, caller: &Caller, timeline: Timeline, window: Window) -> Result<Page<Stored>> {
        let db = self.store.read();
        Ok(match timeline {
            Timeline::Home => db.home_timeline(caller.as_user()?, window).await?,
            Timeline::Mentions => {
                db.collection_timeline(caller.as_user()?, "mentions", &caller.viewer(), window).await?
            }
            Timeline::Public => db.public_timeline(window).await?,
        })
    }

    pub async fn by_author(&self, viewer: &Viewer, author: &FullReference, window: Window) -> Result<Page<Stored>> {
        let filter = Filter { kind: Some(EntityType::of::<Note>()), author: Some(author.clone()), domain: None };
        self.entities.list(viewer, &filter, window).await
    }

    /// A local user's public notes.
    pub async fn outbox(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        Ok(self.store.read().collection_timeline(user, "outbox", &Viewer::Stranger, window).await?)
    }

    /// The public ones of the notes that a local user has pinned.
    pub async fn pinned(&self, user: &FullReference, limit: usize) -> Result<Vec<Stored>> {
        let db = self.store.read();
        let (pinned, _) = db.collection(user, "featured", &Viewer::Stranger, 0, limit).await?;
        Ok(db.entities(&pinned, &Viewer::Public).await?)
    }

    pub async fn of_group(&self, viewer: &Viewer, group: &FullReference, window: Window) -> Result<Page<Stored>> {
        Ok(self.store.read().collection_timeline(group, "notes", viewer, window).await?)
    }
}
