//! A note with all that it answers, and all that answers it.

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use versia_entity::{Body, EntityType, FullReference, Note};
use versia_store::{
    Store,
    collections::HIDDEN_REPLIES,
    entities::Stored,
    page::{Cursor, Page, Window},
    personal::{Choice, Chosen},
    threads::Reply,
    visibility::Viewer,
};

use crate::{
    auth::Caller,
    choices,
    entities::Entities,
    filters::{Context, Filters, Warnings},
    instance::LocalInstance,
    problem::Result,
    rules::{Rules, notifying},
};

/// The replies that are looked at, the nearest first. The others are in the threads of those.
const MAX_REPLIES: usize = 5000;
const MAX_ANCESTORS: usize = 200;
const MAX_REACTIONS: usize = 100;
/// A remote note's instance is asked for its replies this often at most.
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(300);
const REMEMBERED_THREADS: u64 = 10_000;

pub struct Thread {
    /// Oldest first.
    pub ancestors: Vec<Stored>,
    pub note: Stored,
    /// A page of them, depth first, and the older of two siblings first. Each has its depth: 1 for an answer to the note.
    pub descendants: Vec<(Stored, usize)>,
    pub next: Option<Cursor>,
    /// The notes that answer one which is missing here, being deleted, hidden or not yet fetched.
    pub after_gaps: HashSet<FullReference>,
    pub warnings: Warnings,
    /// Whether the note's instance has just been asked for replies, so that more may follow in a moment.
    pub is_fetching: bool,
}

pub struct Threads {
    instance: Arc<LocalInstance>,
    store: Store,
    rules: Arc<Rules>,
    entities: Arc<Entities>,
    filters: Arc<Filters>,
    asked: moka::sync::Cache<FullReference, ()>,
}

/// A reply's place in the order in which a thread is read.
struct Position<'a> {
    reply: &'a Reply,
    depth: usize,
    /// Its parent's place in that order, unless it answers the note itself.
    parent: Option<usize>,
}

fn depth_first<'a>(note: &'a str, replies: &'a mut [Reply]) -> Vec<Position<'a>> {
    // Newest first, since they are taken off a stack.
    replies.sort_unstable_by_key(|reply| Reverse((reply.sort_at, reply.seq)));
    let mut children = HashMap::<&str, Vec<&Reply>>::new();
    replies.iter().for_each(|reply| children.entry(&reply.parent).or_default().push(reply));
    let mut below = |note: &str, depth, parent| {
        children.remove(note).into_iter().flatten().map(move |reply| Position { reply, depth, parent })
    };
    let (mut order, mut stack) = (Vec::new(), Vec::from_iter(below(note, 1, None)));
    while let Some(position) = stack.pop() {
        stack.extend(below(&position.reply.note, position.depth + 1, Some(order.len())));
        order.push(position);
    }
    order
}

impl Threads {
    pub(crate) fn new(
        instance: &Arc<LocalInstance>,
        rules: &Arc<Rules>,
        entities: &Arc<Entities>,
        filters: &Arc<Filters>,
    ) -> Self {
        let asked = moka::sync::Cache::builder().max_capacity(REMEMBERED_THREADS).time_to_live(ASK_AGAIN_AFTER).build();
        Self {
            instance: instance.clone(),
            store: rules.store().clone(),
            rules: rules.clone(),
            entities: entities.clone(),
            filters: filters.clone(),
            asked,
        }
    }

    /// Every level that the viewer may see, also beyond a note that they may not.
    pub async fn read(&self, viewer: &Viewer, note: &FullReference, window: Window) -> Result<Thread> {
        let note = self.entities.lookup(viewer, &EntityType::of::<Note>(), note).await?;
        let is_fetching = self.ask_for_replies(viewer, &note.header.reference).await;
        let (ancestors, descendants, after_gaps, warnings) = Default::default();
        let mut thread = Thread { ancestors, note, descendants, next: None, after_gaps, warnings, is_fetching };
        self.add_ancestors(viewer, &mut thread).await?;
        self.add_descendants(viewer, &mut thread, window).await?;
        Ok(thread)
    }

    /// The latest reactions to a note that the viewer may see.
    pub async fn reactions(&self, viewer: &Viewer, note: &Stored) -> Result<Vec<Stored>> {
        let (name, latest) = ("pub.versia:reactions/Reactions", Window::first(MAX_REACTIONS));
        Ok(self.store.read().collection_timeline(&note.header.reference, name, viewer, latest).await?.items)
    }

    /// Stops notifications from the whole thread that a note is in.
    pub async fn mute(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        self.entities.lookup(&caller.viewer(), &EntityType::of::<Note>(), note).await?;
        let first = notifying::lineage(self.store.read(), note).await?.pop().unwrap_or_default();
        choices::make(&self.store, caller, Choice::MuteThread, Chosen::of(first)).await
    }

    pub async fn unmute(&self, caller: &Caller, note: &FullReference) -> Result<()> {
        let notes = notifying::lineage(self.store.read(), note).await?;
        let notes = Vec::from_iter(notes.iter().map(String::as_str));
        for muted in self.store.read().chosen(caller.as_user()?, Choice::MuteThread, &notes).await? {
            choices::take_back(&self.store, caller, Choice::MuteThread, muted.target).await?;
        }
        Ok(())
    }

    pub async fn is_muted(&self, caller: &Caller, note: &FullReference) -> Result<bool> {
        notifying::is_thread_muted(self.store.read(), caller.as_user()?, note).await
    }

    /// Strangers cannot make the node fetch anything.
    async fn ask_for_replies(&self, viewer: &Viewer, note: &FullReference) -> bool {
        matches!(viewer, Viewer::User(_) | Viewer::Administrator)
            && !self.instance.is_local(note)
            && self.asked.entry_by_ref(note).or_insert(()).is_fresh()
            && self.rules.look_for_replies(note).await.is_ok()
    }

    async fn add_ancestors(&self, viewer: &Viewer, thread: &mut Thread) -> Result<()> {
        let db = self.store.read();
        let chain = db.replies_above(&thread.note.header.reference, MAX_ANCESTORS).await?;
        let mut seqs = Vec::from_iter(chain.iter().skip(1).map(|reply| reply.seq));
        if let Some(first) = chain.last().and_then(|reply| reply.parent.parse().ok()) {
            seqs.extend(
                self.entities.find(viewer, &first).await?.filter(|it| it.header.kind == Note::TYPE).map(|it| it.seq),
            );
        }
        let found = Page { items: db.first_offered(&seqs, viewer).await?.0, next: None };
        let shown = self.filters.sift(viewer, Context::Thread, found).await?;
        thread.ancestors = shown.items.into_iter().rev().collect();
        thread.warnings.extend(shown.warnings);
        let mut above: Option<&FullReference> = None;
        for note in thread.ancestors.iter().chain([&thread.note]) {
            let reference = &note.header.reference;
            let has_gap = match above.replace(reference) {
                Some(above) => !chain.iter().any(|reply| reply.seq == note.seq && reply.parent == above.as_str()),
                None => note.entity()?.get::<Note>().is_some_and(|note| note.replies_to.is_some()),
            };
            thread.after_gaps.extend(has_gap.then(|| reference.clone()));
        }
        Ok(())
    }

    /// If the reply that a cursor names is gone, the page starts with the first that is later.
    async fn add_descendants(&self, viewer: &Viewer, thread: &mut Thread, window: Window) -> Result<()> {
        let (db, note) = (self.store.read(), &thread.note.header.reference);
        let mut replies = db.replies_below(note, MAX_REPLIES).await?;
        let order = depth_first(note, &mut replies);
        let place_of = |seq: i64| order.iter().position(|position| position.reply.seq == seq);
        let is_later =
            |after: Cursor| move |it: &Position<'_>| (it.reply.sort_at, it.reply.seq) > (after.at, after.seq);
        let resume = |after: Cursor| {
            place_of(after.seq).map(|place| place + 1).or_else(|| order.iter().position(is_later(after)))
        };
        let start = window.after.map_or(Some(0), resume).unwrap_or(order.len());
        let seqs =
            Vec::from_iter(order[start..].iter().filter(|it| it.reply.name != HIDDEN_REPLIES).map(|it| it.reply.seq));
        let offered = db.offered(&seqs, viewer, window.limit + 1).await?;
        let (items, rest) = db.first_offered(&offered[..offered.len().min(window.limit)], viewer).await?;
        let last = items.last().filter(|_| offered.len() > window.limit || !rest.is_empty());
        thread.next = last.map(|last| Cursor { at: last.header.sort_at, seq: last.seq });

        let page = self.filters.sift(viewer, Context::Thread, Page { items, next: None }).await?;
        thread.warnings.extend(page.warnings);
        let mut shown = HashSet::new();
        for (place, stored) in page.items.into_iter().filter_map(|stored| Some((place_of(stored.seq)?, stored))) {
            if order[place].parent.is_some_and(|parent| parent >= start && !shown.contains(&parent)) {
                thread.after_gaps.insert(stored.header.reference.clone());
            }
            shown.insert(place);
            // In a circle of replies, a note is both above and below.
            if thread.ancestors.iter().all(|above| above.seq != stored.seq) {
                thread.descendants.push((stored, order[place].depth));
            }
        }
        Ok(())
    }
}
