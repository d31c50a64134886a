//! Notes that a user keeps to read again. A bookmarked note is not pruned.

use std::sync::Arc;

use versia_entity::{EntityType, FullReference, Note};
use versia_store::{
    Store,
    entities::Stored,
    page::{Page, Window},
    personal::{Choice, Chosen},
};

use crate::{auth::Caller, choices, entities::Entities, problem::Result};

pub struct Bookmarks {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
}

impl Bookmarks {
    pub async fn add(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        caller.as_user()?;
        self.entities.lookup_or_fetch(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        choices::make(&self.store, caller, Choice::Bookmark, Chosen::of(note)).await
    }

    pub async fn remove(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        choices::take_back(&self.store, caller, Choice::Bookmark, note).await
    }

    /// The latest first, as far as the caller may still see them.
    pub async fn list(&self, caller: &Caller, window: Window) -> Result<Page<Stored>> {
        let Page { items, next } = choices::with_entities(&self.store, caller, Choice::Bookmark, window).await?;
        Ok(Page { items: items.into_iter().filter_map(|(.., note)| note).collect(), next })
    }
}
