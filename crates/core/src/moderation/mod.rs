//! Keeping order: policies for domains, reports, suspensions, and removing what is unwanted.

pub mod blocklists;
pub mod log;
pub mod policies;
pub mod reports;
mod standings;
pub mod suspensions;

use std::sync::Arc;

use serde_json::json;
use versia_entity::{Body, Delete, FullReference, Note, User};
use versia_store::{
    Store,
    page::{Page, Window},
};

use crate::{
    auth::staff::{Role, Staff},
    entities::Entities,
    instance::LocalInstance,
    paging,
    problem::{Problem, Result},
    rules::{Context, Publication, Rules},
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
    pub async fn messages(&self, _: &Staff, window: Window) -> Result<Page<Message>> {
        paging::convert(self.store.read().messages(window).await?, |row| {
            Ok(Message { received_at: row.received_at, text: String::from_utf8_lossy(&row.text).into() })
        })
    }

    /// Deletes a local entity everywhere, or this node's copy of a remote one.
    pub async fn remove(&self, by: &Staff, reference: FullReference) -> Result<()> {
        let by = by.clone();
        self.rules.transact(async move |cx| remove(cx, &by, &reference).await).await
    }

    /// Removes this node's copy of a remote entity for good. Nobody is told.
    pub async fn remove_copy(&self, by: &Staff, reference: FullReference) -> Result<()> {
        if self.instance.is_local(&reference) {
            return Err(Problem::not_found(format_args!("stored remote entity {reference}")));
        }
        self.remove(by, reference).await
    }
}

async fn remove(cx: &Context<'_>, by: &Staff, reference: &FullReference) -> Result<()> {
    let stored =
        cx.find(reference).await?.ok_or_else(|| Problem::not_found(format_args!("stored entity {reference}")))?;
    let (header, entity) = (&stored.header, stored.entity()?);
    if by.role() == Role::Moderator && cx.is_local(reference) && header.kind != Note::TYPE {
        return Err(Problem::forbidden("of what is local, a moderator may remove only notes"));
    }
    if let Some(author) = &header.author {
        by.check_outranks(cx.tx, author).await?;
    }
    let what = match (entity.get::<User>(), &header.author) {
        (Some(user), _) => format!("User @{}", user.username),
        (None, Some(author)) => format!("{} by {author}", header.kind),
        (None, None) => header.kind.to_string(),
    };
    by.log(cx.tx, "remove", reference, &what).await?;
    if !cx.is_local(reference) {
        return cx.delete(reference).await;
    }
    // In the author's name, which every peer accepts.
    let author = header.author.as_ref().or((header.kind == User::TYPE).then_some(reference));
    let delete =
        json!({ "type": Delete::TYPE, "author": author, "deleted": reference, "deleted_type": header.kind.as_str() });
    cx.publish(delete, Publication::default()).await.map(drop)
}
