//! Indexing notes and users in the background, for searches, hashtags and conversations.

use std::{
    collections::BTreeSet,
    sync::Arc,
    time::{Duration, Instant},
};

use sha2::{Digest, Sha256};
use versia_entity::{Domain, FullReference, Note, User};
use versia_store::{
    Signal, Store,
    entities::Stored,
    search::{ENTITIES_PER_WRITE, Entry},
    visibility::Scope,
};
use versia_text::search;

use crate::{
    content,
    instance::LocalInstance,
    peers::fetch::origin_of,
    rules::{MAX_MENTIONS, note_options},
};

/// Lets arrivals gather, so that they share a write.
const GATHER: Duration = Duration::from_millis(250);
const AFTER_FAILURE: Duration = Duration::from_secs(10);
/// While requests take more than this share of a core, each step is followed by a rest so many times as long as the step.
const BUSY_SHARE: f64 = 0.2;
const BUSY_REST: u32 = 30;
const LONGEST_REST: Duration = Duration::from_secs(2);
/// How long a reader waits for a step.
const PATIENCE: Duration = Duration::from_secs(2);
/// A write takes no further entity after so many terms.
const TERMS_PER_WRITE: usize = 8000;

/// The term of every local user.
pub const LOCAL_USERS: &str = ">local";

/// The term of the notes that a local user wrote or is mentioned in.
pub fn own_term(user: &FullReference) -> String {
    format!(">{:x}", hash(user))
}

/// The term of the users with exactly this username.
pub fn username_term(name: &str) -> String {
    format!("={:x}", hash(&name.to_lowercase()))
}

/// Keeps the terms of names apart from those of notes.
pub fn of_names(terms: BTreeSet<String>) -> BTreeSet<String> {
    terms.iter().map(|term| format!("@{term}")).collect()
}

/// Positive, as the number of a conversation must be.
fn hash(text: &str) -> i64 {
    Sha256::digest(text).iter().take(7).fold(0, |hash, byte| hash << 8 | i64::from(*byte))
}

pub struct Index {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    /// One step at a time, however many readers ask for one.
    pub(crate) stepping: tokio::sync::Mutex<()>,
}

impl Index {
    /// Catches up before the index is read, if that takes only a moment, so that people find what they have just written.
    pub async fn refresh(&self) {
        let takes_one_step = |backlog| (1..=ENTITIES_PER_WRITE as u64).contains(&backlog);
        if self.store.lookup().index_backlog().await.is_ok_and(takes_one_step) {
            // An index that is a little behind is better than no answer.
            let _ = tokio::time::timeout(PATIENCE, self.step()).await;
        }
    }

    /// Returns how many entities were waiting.
    async fn step(&self) -> versia_store::Result<u64> {
        let _turn = self.stepping.lock().await;
        let backlog = self.store.lookup().index_backlog().await?;
        if backlog == 0 {
            return Ok(0);
        }
        let (db, home, mut entities) = (self.store.read(), self.instance.domain().clone(), Vec::new());
        for stored in db.next_to_index().await? {
            let is_open = stored.header.scope == Scope::Public;
            entities.push((if is_open { Vec::new() } else { db.grantees(&stored.header.reference).await? }, stored));
        }
        // Reading a text can take long, so neither the writer nor a request's thread does it.
        let describe_all = move || {
            let (mut described, mut terms) = (Vec::new(), 0);
            for (grantees, stored) in entities {
                let entry = describe(&home, &stored, &grantees);
                terms += entry.terms.len();
                described.push((stored, entry));
                if terms > TERMS_PER_WRITE {
                    break;
                }
            }
            described
        };
        let described = tokio::task::spawn_blocking(describe_all)
            .await
            .map_err(|error| versia_store::Error::Damaged(error.to_string()))?;
        self.store.write(async move |tx| tx.index_some(&described).await).await.map(|()| backlog)
    }

    pub async fn keep_current(self: Arc<Self>) {
        let mut arrived = self.store.watch(Signal::Events);
        let runtime = tokio::runtime::Handle::current().metrics();
        // A step runs on other threads, so this is the work of others.
        let work =
            || (0..runtime.num_workers()).map(|worker| runtime.worker_total_busy_duration(worker)).sum::<Duration>();
        loop {
            let (start, work_before) = (Instant::now(), work());
            arrived.mark_unchanged();
            match self.step().await {
                Ok(backlog @ 1..) => {
                    let took = start.elapsed();
                    tokio::time::sleep(took / 4).await;
                    if work().saturating_sub(work_before) > start.elapsed().mul_f64(BUSY_SHARE) {
                        tokio::time::sleep(LONGEST_REST.min(took * BUSY_REST)).await;
                    } else if backlog <= ENTITIES_PER_WRITE as u64 {
                        tokio::time::sleep(GATHER).await;
                    }
                }
                Ok(0) => {
                    let _ = tokio::time::timeout(AFTER_FAILURE, arrived.changed()).await;
                    tokio::time::sleep(GATHER).await;
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot update the search index");
                    tokio::time::sleep(AFTER_FAILURE).await;
                }
            }
        }
    }
}

fn describe(home: &Domain, stored: &Stored, grantees: &[String]) -> Entry {
    let (mut entry, header) = (Entry::default(), &stored.header);
    // One that cannot be read must not stop the rest.
    let (Ok(entity), Ok(origin)) = (stored.entity(), origin_of(&header.reference)) else { return entry };
    if let Some(user) = entity.get::<User>() {
        let names = [user.username.as_str(), user.display_name.as_deref().unwrap_or_default()];
        entry.terms = of_names(names.into_iter().flat_map(search::name_terms).collect());
        entry.terms.insert(username_term(&user.username));
        entry.terms.extend((origin == *home).then(|| LOCAL_USERS.into()));
        entry.is_indexable = user.indexable;
    }
    let Some(note) = entity.get::<Note>() else { return entry };
    // The grants have those mentioned as the rules took them, but a public note has none.
    let mut people: BTreeSet<_> = match header.scope {
        Scope::Public => note
            .mentions
            .iter()
            .map(|user| user.resolve(&origin))
            .filter(|user| user.is_on(home))
            .take(MAX_MENTIONS)
            .collect(),
        _ => grantees.iter().filter_map(|grantee| grantee.parse().ok()).collect(),
    };
    people.extend(header.author.clone());
    let local = || people.iter().filter(|user| user.is_on(home));
    entry.terms = search::terms(&content::all_words(&entity));
    entry.terms.extend(local().map(own_term));
    match header.scope {
        Scope::Public if !note_options::is_unlisted(&entity) => entry.hashtags = content::hashtags(note),
        Scope::Direct => {
            let conversation = hash(&Vec::from_iter(people.iter().map(FullReference::as_str)).join(" "));
            entry.conversations = local().map(|user| (user.clone(), conversation)).collect();
        }
        _ => {}
    }
    entry
}
