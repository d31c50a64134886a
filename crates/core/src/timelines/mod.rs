//! Timelines, with what is shown beside their notes.

pub mod details;
mod hashtags;
pub mod surroundings;

use std::sync::Arc;

use versia_entity::{EntityType, FullReference, Note};
use versia_store::{
    Store,
    entities::{Filter, Stored},
    page::{Page, Window},
    visibility::Viewer,
};

use crate::{
    auth::Caller,
    entities::Entities,
    filters::{Context, Filters, NotePage},
    index::Index,
    lists,
    problem::Result,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timeline {
    /// A user's own notes, and those of the people, groups and hashtags that they follow.
    Home,
    Mentions,
    Public,
    /// One of the user's lists.
    List(i64),
}

pub struct Timelines {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
    pub(crate) filters: Arc<Filters>,
    pub(crate) index: Arc<Index>,
}

impl Timelines {
    pub async fn read(&self, caller: &Caller, timeline: Timeline, window: Window) -> Result<NotePage> {
        let (db, viewer) = (self.store.read(), caller.viewer());
        let (context, page) = match timeline {
            Timeline::Home => (Context::Home, db.home_timeline(caller.as_user()?, window).await?),
            Timeline::Mentions => {
                (Context::Notifications, db.collection_timeline(caller.as_user()?, "mentions", &viewer, window).await?)
            }
            Timeline::Public => (Context::Public, db.public_timeline_for(&viewer, window).await?),
            Timeline::List(id) => {
                let list = lists::find(self.store.lookup(), caller.as_user()?, id).await?;
                (Context::Home, db.list_timeline(caller.as_user()?, list.id, window).await?)
            }
        };
        self.filters.sift(&viewer, context, page).await
    }

    pub async fn by_author(&self, viewer: &Viewer, author: &FullReference, window: Window) -> Result<NotePage> {
        let filter = Filter { kind: Some(EntityType::of::<Note>()), author: Some(author.clone()), domain: None };
        self.filters.sift(viewer, Context::Account, self.entities.list(viewer, &filter, window).await?).await
    }

    /// A local user's public notes.
    pub async fn outbox(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        Ok(self.store.read().collection_timeline(user, "outbox", &Viewer::Stranger, window).await?)
    }

    /// The same less the unlisted, for feed readers.
    pub async fn feed(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        Ok(self.store.read().feed(user, window).await?)
    }

    /// The public ones of the notes that a local user has pinned.
    pub async fn pinned(&self, user: &FullReference, limit: usize) -> Result<Vec<Stored>> {
        let db = self.store.read();
        let (pinned, _) = db.collection(user, "featured", &Viewer::Stranger, 0, limit).await?;
        Ok(db.entities(&pinned, &Viewer::Public).await?)
    }

    pub async fn of_group(&self, viewer: &Viewer, group: &FullReference, window: Window) -> Result<NotePage> {
        self.filters
            .sift(viewer, Context::Home, self.store.read().collection_timeline(group, "notes", viewer, window).await?)
            .await
    }
}
