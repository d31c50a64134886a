//! A note with what it answers, and what answers it.

use versia_entity::{Body, Note};
use versia_store::{
    entities::Stored,
    page::{Cursor, Window},
    visibility::Viewer,
};

use super::Timelines;
use crate::{peers::fetch::origin_of, problem::Result};

const MAX_ANCESTORS: usize = 20;
const MAX_REACTIONS: usize = 100;

pub struct Thread {
    /// Oldest first: what the note answers, the note, and a page of its replies.
    pub notes: Vec<Stored>,
    /// Whether the first of them answers one that the viewer cannot have.
    pub has_gap: bool,
    /// Where older replies start.
    pub older: Option<Cursor>,
    /// The latest reactions to the note.
    pub reactions: Vec<Stored>,
}

impl Timelines {
    pub async fn thread(&self, viewer: &Viewer, note: Stored, window: Window) -> Result<Thread> {
        let (db, focus) = (self.store.read(), note.header.reference.clone());
        let (mut notes, has_gap) = self.ancestry(viewer, note).await?;
        let replies = db.collection_timeline(&focus, "replies", viewer, window).await?;
        notes.extend(replies.items.into_iter().rev());
        let latest = Window::first(MAX_REACTIONS);
        let reactions = db.collection_timeline(&focus, "pub.versia:reactions/Reactions", viewer, latest).await?.items;
        Ok(Thread { notes, has_gap, older: replies.next, reactions })
    }

    /// A note after those that it answers, and whether the first of them answers one that the viewer cannot have.
    async fn ancestry(&self, viewer: &Viewer, note: Stored) -> Result<(Vec<Stored>, bool)> {
        let mut notes = vec![note];
        while notes.len() <= MAX_ANCESTORS
            && let Some(parent) = notes[0].entity()?.get::<Note>().and_then(|note| note.replies_to.as_ref())
        {
            let parent = parent.resolve(&origin_of(&notes[0].header.reference)?);
            match self.store.lookup().entity(&parent, viewer).await? {
                Some(parent) if notes.iter().any(|known| known.seq == parent.seq) => break,
                Some(parent) if parent.header.kind == Note::TYPE => notes.insert(0, parent),
                _ => return Ok((notes, true)),
            }
        }
        Ok((notes, false))
    }
}
