//! What is shown beside an entity: counts, shared notes, and whom its author acts for.

use std::collections::{BTreeSet, HashMap};

use versia_entity::{Body, FullReference, Note, extensions::share::Share};
use versia_store::{entities::Stored, visibility::Viewer};

use super::Timelines;
use crate::{problem::Result, rules::delegation};

/// What the reader may see of a note's collections. Direct notes are not counted.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub replies: u64,
    pub quotes: u64,
    pub likes: u64,
    pub dislikes: u64,
    pub shares: u64,
    pub reactions: u64,
}

/// What surrounds some entities, read in a few queries for all of them.
pub struct Surroundings {
    /// The notes that shares point to. A page's bound on bytes counts them.
    shared: HashMap<FullReference, Stored>,
    /// Whom the authors act for.
    pub delegators: HashMap<FullReference, FullReference>,
    totals: HashMap<(String, String), u64>,
}

impl Surroundings {
    pub fn counts(&self, note: &FullReference) -> Counts {
        let total = |name: &str| self.totals.get(&(note.to_string(), name.to_owned())).copied().unwrap_or(0);
        Counts {
            replies: total("replies"),
            quotes: total("quotes"),
            likes: total("pub.versia:likes/Likes"),
            dislikes: total("pub.versia:likes/Dislikes"),
            shares: total("pub.versia:share/Shares"),
            reactions: total("pub.versia:reactions/Reactions"),
        }
    }

    pub fn shared_by(&self, share: &Stored) -> Option<&Stored> {
        self.shared.get(shared_note(share)?)
    }
}

fn shared_note(stored: &Stored) -> Option<&FullReference> {
    stored.header.parent.as_ref().filter(|_| stored.header.kind == Share::TYPE)
}

impl Timelines {
    /// `in_timeline` adds the notes of shares, and counts.
    pub async fn surroundings(&self, viewer: &Viewer, items: &[Stored], in_timeline: bool) -> Result<Surroundings> {
        let db = self.store.read();
        let shared: Vec<_> = items.iter().filter(|_| in_timeline).filter_map(shared_note).cloned().collect();
        let shared = db.entities(&shared, viewer).await?;
        let all = || items.iter().chain(&shared).map(|stored| &stored.header);
        let notes: Vec<_> = all()
            .filter(|header| in_timeline && header.kind == Note::TYPE)
            .map(|note| note.reference.clone())
            .collect();
        let authors: BTreeSet<_> = all().filter_map(|header| header.author.clone()).collect();
        let claim =
            |author: Stored| Ok(delegation::claimed_delegator(&author)?.map(|it| (author.header.reference, it)));
        let mut delegators = HashMap::new();
        for (author, claimed) in
            self.entities.map_each(&Vec::from_iter(authors), viewer, claim).await?.into_iter().flatten()
        {
            if delegation::has_delegate(db, &claimed, &author).await? {
                delegators.insert(author, claimed);
            }
        }
        let shared = shared.into_iter().map(|stored| (stored.header.reference.clone(), stored)).collect();
        Ok(Surroundings { shared, delegators, totals: db.totals(&notes, viewer).await? })
    }
}
