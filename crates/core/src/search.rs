//! Finding people, hashtags and notes.

use std::{collections::BTreeSet, sync::Arc};

use versia_entity::{Body, Domain, Note, User};
use versia_store::{
    Store,
    entities::Stored,
    page::{Cursor, Page, Window, fitting},
    search::Findable,
    visibility::Viewer,
};
use versia_text::search::{Query, hashtag_name};

use crate::{
    content,
    entities::Entities,
    filters::{Context, Filters, NotePage},
    index::{self, Index},
    problem::{Problem, Result},
};

const MAX_QUERY_CHARACTERS: usize = 500;
const MAX_USERS: usize = 20;
const MAX_TAGS: usize = 10;
/// The hits that are read at once, and how often one page does so before it ends, however few of them it could show.
const HITS_AT_ONCE: usize = 256;
const READS_PER_PAGE: usize = 8;

/// What to look for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Users,
    Tags,
    Notes,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Words, or an address, or a URL.
    pub text: &'a str,
    /// `None` for everything.
    pub only: Option<Kind>,
    /// Whether the instance behind an address or a URL is asked for it.
    pub resolve: bool,
}

/// Only the first page has users and hashtags.
pub struct Found {
    /// The group that a URL names is among these.
    pub users: Vec<Stored>,
    pub tags: Vec<String>,
    /// The latest to arrive first.
    pub notes: NotePage,
}

pub struct Search {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
    pub(crate) filters: Arc<Filters>,
    pub(crate) index: Arc<Index>,
}

/// Some notes that may be shown, and the `seq` down to which those are all there are: 0 at the end.
struct Hits {
    seqs: Vec<i64>,
    reached: i64,
    /// Whether they fill a page, or are the last.
    are_enough: bool,
}

impl Search {
    pub async fn find(&self, viewer: &Viewer, request: Request<'_>, window: Window) -> Result<Found> {
        let text = request.text.trim();
        if text.chars().count() > MAX_QUERY_CHARACTERS {
            return Err(Problem::invalid("/q", format!("a search may have at most {MAX_QUERY_CHARACTERS} characters")));
        }
        self.index.refresh().await;
        let wants =
            |kind| request.only.is_none_or(|only| only == kind) && (kind == Kind::Notes || window.after.is_none());
        let mut notes = if wants(Kind::Notes) {
            self.notes(viewer, text, window).await?
        } else {
            Page { items: Vec::new(), next: None }
        };
        let mut users = if wants(Kind::Users) { self.users(viewer, text).await? } else { Vec::new() };
        let tags = if wants(Kind::Tags) { self.tags(viewer, text).await? } else { Vec::new() };
        // Mere words name nothing, and an instance that is down must not spoil the rest.
        if request.resolve
            && window.after.is_none()
            && let Ok(named) = self.entities.search(viewer, text).await
        {
            let (kind, list) = if named.header.kind == Note::TYPE {
                (Kind::Notes, &mut notes.items)
            } else {
                (Kind::Users, &mut users)
            };
            if wants(kind) {
                list.retain(|other| other.seq != named.seq);
                list.insert(0, named);
            }
        }
        Ok(Found { users, tags, notes: self.filters.sift(viewer, Context::Public, notes).await? })
    }

    /// Those with exactly that username come first, and then the local ones.
    async fn users(&self, viewer: &Viewer, text: &str) -> Result<Vec<Stored>> {
        let (db, handle) = (self.store.read(), text.trim_start_matches('@'));
        let (name, domain) = handle.split_once('@').filter(|_| !text.contains(' ')).unwrap_or((handle, ""));
        let (terms, domain) = (index::of_names(Query::new(name).name_terms()), domain.to_lowercase());
        let domain = Domain::from_human(&domain).map_or(domain, |domain| domain.to_string());
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let local = terms.iter().cloned().chain([index::LOCAL_USERS.into()]).collect();
        let mut users = Vec::<Stored>::new();
        for terms in [BTreeSet::from([index::username_term(name)]), local, terms] {
            let mut hits =
                db.search(&terms, i64::MAX, if domain.is_empty() { 2 * MAX_USERS } else { HITS_AT_ONCE }).await?;
            hits.retain(|seq| users.iter().all(|user| user.seq != *seq));
            let found = db.first_offered(&hits, viewer).await?.0;
            users.extend(
                found
                    .into_iter()
                    .filter(|it| it.header.kind == User::TYPE && it.header.reference.host().starts_with(&domain)),
            );
            users.truncate(MAX_USERS.min(fitting(users.iter().map(|user| user.body.len()))));
            if users.len() == MAX_USERS {
                break;
            }
        }
        Ok(users)
    }

    /// Those that begin with the text, and have a note for this viewer.
    async fn tags(&self, viewer: &Viewer, text: &str) -> Result<Vec<String>> {
        let (db, prefix, mut tags) = (self.store.read(), hashtag_name(text), Vec::new());
        for name in if prefix.is_empty() { Vec::new() } else { db.hashtags_from(&prefix, MAX_TAGS).await? } {
            if !db.tag_timeline(&name, viewer, Window::first(1)).await?.items.is_empty() {
                tags.push(name);
            }
        }
        Ok(tags)
    }

    /// If too many hits may not be shown, the reader's own notes are looked for apart, so that no number of others' can
    /// keep them from being found. So a cursor has two places: `at` among the own, and `seq` among the others'.
    async fn notes(&self, viewer: &Viewer, text: &str, window: Window) -> Result<Page<Stored>> {
        let (query, start) = (Query::new(text), window.after.unwrap_or(Cursor { at: i64::MAX, seq: i64::MAX }));
        let (mut terms, wanted) = (query.terms(), Findable { own_below: start.at, of_others: true });
        let all = self.hits(viewer, &terms, wanted, start.seq, window.limit).await?;
        let own = match viewer {
            Viewer::User(user) if !all.are_enough => {
                terms.insert(index::own_term(user));
                Some(self.hits(viewer, &terms, Findable { of_others: false, ..wanted }, start.at, window.limit).await?)
            }
            _ => None,
        };

        let seqs = BTreeSet::from_iter(own.iter().chain([&all]).flat_map(|hits| &hits.seqs).copied());
        let seqs = Vec::from_iter(seqs.into_iter().rev().take(window.limit));
        let (found, rest) = self.store.read().first_offered(&seqs, viewer).await?;
        let taken = &seqs[..seqs.len() - rest.len()];
        let position = |hits: &Hits| {
            hits.seqs.iter().find(|seq| !taken.contains(seq)).map_or(hits.reached, |first_left| first_left + 1)
        };
        let next = Cursor { at: start.at.min(position(own.as_ref().unwrap_or(&all))), seq: position(&all) };

        // The index has pairs of characters and not their order, and may be a moment behind an edit.
        let matches = move |note: &Stored| note.entity().is_ok_and(|note| query.matches(&content::all_words(&note)));
        let items = tokio::task::spawn_blocking(move || found.into_iter().filter(matches).collect())
            .await
            .map_err(Problem::internal)?;
        Ok(Page { items, next: Some(next).filter(|next| next.at > 0 || next.seq > 0) })
    }

    async fn hits(
        &self,
        viewer: &Viewer,
        terms: &BTreeSet<String>,
        wanted: Findable,
        below: i64,
        limit: usize,
    ) -> Result<Hits> {
        let (db, mut seen) = (self.store.read(), Vec::new());
        let mut hits = Hits { seqs: Vec::new(), reached: below, are_enough: false };
        for read in 0..READS_PER_PAGE {
            if hits.reached <= 0 || hits.are_enough {
                break;
            }
            // The number varies, so that where a page ends does not tell how many hidden notes have a word.
            let most = HITS_AT_ONCE.min((3 * (limit + 1)) << (2 * read));
            let count = fastrand::usize(most / 2..=most);
            let found = db.search(terms, hits.reached, count).await?;
            hits.seqs.extend(db.findable(&found, viewer, wanted).await?);
            hits.reached = found.get(count - 1).copied().unwrap_or(0);
            hits.are_enough = hits.reached == 0 || hits.seqs.len() > limit;
            seen.extend(found);
        }
        // Nor may a cursor name a hidden note, so it goes back to the last that anyone, or this reader, may see.
        if !hits.are_enough {
            seen.reverse();
            let last_public = db.offered(&seen, &Viewer::Public, 1).await?;
            hits.reached = last_public.iter().chain(hits.seqs.last()).copied().min().unwrap_or(0);
        }
        Ok(hits)
    }
}
