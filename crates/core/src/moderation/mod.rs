//! Keeping order: policies for domains, reports, suspensions, and removing what is unwanted.

pub mod blocklists;
pub mod policies;
pub mod reports;
mod standings;
pub mod suspensions;

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{
    Store,
    page::{Page, Window},
    visibility::Viewer,
};

use crate::{
    auth::Caller,
    entities::Entities,
    instance::LocalInstance,
    paging,
    problem::{Problem, Result},
    rules::Rules,
};

/// A message to the operator. It is not signed, so anyone may have written it.
pub struct Message {
    pub received_at: i64,
    pub text: String,
}

pub struct Moderation {
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) entities: Arc<Entities>,
}

impl Moderation {
    /// Newest first.
    pub async fn messages(&self, window: Window) -> Result<Page<Message>> {
        paging::convert(self.store.read().messages(window).await?, |row| {
            Ok(Message { received_at: row.received_at, text: String::from_utf8_lossy(&row.text).into() })
        })
    }

    /// Deletes a local entity everywhere, or this node's copy of a remote one.
    pub async fn remove(&self, reference: FullReference) -> Result<()> {
        match self.entities.find(&Viewer::Node, &reference).await? {
            Some(stored) if self.instance.is_local(&reference) => {
                self.entities.delete_stored(&Caller::Administrator, &stored).await
            }
            _ => self.remove_copy(reference).await,
        }
    }

    /// Removes this node's copy of a remote entity for good. Nobody is told.
    pub async fn remove_copy(&self, reference: FullReference) -> Result<()> {
        self.rules
            .transact(async move |cx| {
                if cx.is_local(&reference) || cx.find(&reference).await?.is_none() {
                    return Err(Problem::not_found(format_args!("stored remote entity {reference}")));
                }
                cx.delete(&reference).await
            })
            .await
    }
}
