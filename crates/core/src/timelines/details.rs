//! What a page shows about notes besides their counts.

use std::collections::{BTreeSet, HashMap, HashSet};

use versia_entity::{Body, FullReference, Note};
use versia_store::{entities::Stored, personal::Choice, visibility::Viewer};

use super::Timelines;
use crate::problem::Result;

/// Read in a few queries for all the notes of a page.
#[derive(Default)]
pub struct Details {
    edits: HashMap<String, i64>,
    bookmarks: HashSet<String>,
    pins: Vec<String>,
    quotes: HashMap<String, FullReference>,
    /// The notes that are quoted, as far as the reader may see them and they fit in a page.
    pub quoted: Vec<Stored>,
}

impl Details {
    pub fn edited_at(&self, note: &FullReference) -> Option<i64> {
        self.edits.get(note.as_str()).copied()
    }

    pub fn is_bookmarked(&self, note: &FullReference) -> bool {
        self.bookmarks.contains(note.as_str())
    }

    /// Whether the reader has pinned it to their profile.
    pub fn is_pinned(&self, note: &FullReference) -> bool {
        self.pins.iter().any(|pinned| pinned == note.as_str())
    }

    pub fn quoted_by(&self, note: &FullReference) -> Option<&Stored> {
        let quoted = self.quotes.get(note.as_str())?;
        self.quoted.iter().find(|it| it.header.reference == *quoted)
    }
}

impl Timelines {
    pub async fn details(&self, viewer: &Viewer, notes: &[FullReference]) -> Result<Details> {
        let (db, notes) = (self.store.read(), Vec::from_iter(notes.iter().map(FullReference::as_str)));
        let mut details =
            Details { edits: db.last_edits(&notes).await?, quotes: db.quoted_by(&notes).await?, ..Details::default() };
        let quoted = Vec::from_iter(BTreeSet::from_iter(details.quotes.values().cloned()));
        let seqs = Vec::from_iter(
            db.first_entities(&quoted, viewer)
                .await?
                .0
                .iter()
                .filter(|it| it.header.kind == Note::TYPE)
                .map(|it| it.seq),
        );
        details.quoted = db.first_offered(&seqs, viewer).await?.0;
        if let Viewer::User(user) = viewer {
            details.pins = db.pinned_among(user, &notes).await?;
            details.bookmarks =
                db.chosen(user, Choice::Bookmark, &notes).await?.into_iter().map(|it| it.target).collect();
        }
        Ok(details)
    }
}
