//! What an edited note said before.

use versia_entity::{EntityType, FullReference, Note};
use versia_store::{
    entities::{KEPT_REVISIONS, Stored},
    visibility::Viewer,
};

use super::Posts;
use crate::problem::Result;

pub struct Version {
    /// The note as it was.
    pub note: Stored,
    /// When this version was written, or arrived. It is not known for the oldest once earlier ones have been dropped.
    pub at: Option<i64>,
}

impl Posts {
    /// A note's versions, newest first and starting with today's. What it said before it got new readers is for its
    /// author alone.
    pub async fn history(&self, viewer: &Viewer, note: &FullReference) -> Result<Vec<Version>> {
        let stored = self.entities.lookup(viewer, &EntityType::of::<Note>(), note).await?;
        let revisions = self.store.read().revisions(note).await?;
        let first = (revisions.len() < KEPT_REVISIONS).then_some(stored.header.sort_at);
        let mut times = Vec::from_iter(revisions.iter().map(|revision| revision.replaced_at)).into_iter().chain(first);
        let sees_all = matches!(viewer, Viewer::Node | Viewer::Administrator)
            || matches!(viewer, Viewer::User(user) if stored.header.author.as_ref() == Some(user));
        let (seq, header) = (stored.seq, stored.header.clone());
        let earlier = revisions.into_iter().take_while(|revision| sees_all || !revision.is_private);
        let notes = [stored].into_iter().chain(earlier.map(|revision| Stored {
            seq,
            header: header.clone(),
            body: revision.body,
        }));
        Ok(notes.map(|note| Version { note, at: times.next() }).collect())
    }
}
