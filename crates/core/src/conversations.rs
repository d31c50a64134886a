//! A user's direct notes, grouped by who takes part.

use std::{collections::BTreeSet, sync::Arc};

use versia_entity::{FullReference, Note};
use versia_store::{
    Store,
    entities::Stored,
    page::{Page, Window},
};

use crate::{
    auth::Caller,
    index::Index,
    instance::LocalInstance,
    peers::fetch::origin_of,
    problem::{Problem, Result},
    rules,
};

/// The names of a conversation's markers start with these, and end with its id. Each holds the time at which a note arrived.
const READ: &str = "read ";
const DISMISSED: &str = "dismissed ";
const MAX_NAMED: usize = 20;

pub struct Conversation {
    pub id: i64,
    /// The first of the other people in it.
    pub others: Vec<FullReference>,
    pub last: Stored,
    pub is_unread: bool,
}

pub struct Conversations {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) index: Arc<Index>,
}

impl Conversations {
    /// The one with the latest note first.
    pub async fn list(&self, caller: &Caller, window: Window) -> Result<Page<Conversation>> {
        let (user, db) = (caller.as_user()?, self.store.lookup());
        self.index.refresh().await;
        let Page { items, next } = self.store.read().conversations(user, DISMISSED, window).await?;
        let mut conversations = Vec::new();
        for versia_store::search::Conversation { id, last } in items {
            let (entity, header) = (last.entity()?, &last.header);
            let Some(note) = entity.get::<Note>() else { continue };
            let mentions = rules::quirks::mentions(&self.instance, db, note, &origin_of(&header.reference)?).await?;
            let mut seen = BTreeSet::from([user]);
            let others = header
                .author
                .iter()
                .chain(&mentions)
                .filter(|other| seen.insert(*other))
                .take(MAX_NAMED)
                .cloned()
                .collect();
            // Whoever answers has read what came before.
            let read_through = db
                .marker(user, &format!("{READ}{id}"))
                .await?
                .max(self.store.read().last_arrival(user, id, true).await?);
            let is_unread = read_through < self.store.read().last_arrival(user, id, false).await?;
            conversations.push(Conversation { id, others, last, is_unread });
        }
        Ok(Page { items: conversations, next })
    }

    /// Newest first.
    pub async fn notes(&self, caller: &Caller, id: i64, window: Window) -> Result<Page<Stored>> {
        let user = caller.as_user()?;
        self.index.refresh().await;
        let page = self.store.read().conversation(user, id, window).await?;
        if page.items.is_empty() && window.after.is_none() {
            return Err(Problem::not_found(format_args!("conversation {id}")));
        }
        Ok(page)
    }

    pub async fn mark_read(&self, caller: &Caller, id: i64) -> Result<()> {
        self.mark(caller, id, READ).await
    }

    /// Takes it off the list until its next note. Nothing is deleted.
    pub async fn dismiss(&self, caller: &Caller, id: i64) -> Result<()> {
        self.mark(caller, id, DISMISSED).await
    }

    async fn mark(&self, caller: &Caller, id: i64, marker: &str) -> Result<()> {
        self.notes(caller, id, Window::first(1)).await?;
        let (user, name, db) = (caller.as_user()?.clone(), format!("{marker}{id}"), self.store.read());
        let latest = db.last_arrival(&user, id, true).await?.max(db.last_arrival(&user, id, false).await?);
        Ok(self.store.write(async move |tx| tx.advance_marker(&user, &name, latest).await).await?)
    }
}
