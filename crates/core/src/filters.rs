//! Keyword filters, which hide a note or put it behind a warning.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use versia_entity::{Body, FullReference, extensions::share::Share};
use versia_store::{
    Db, Store,
    entities::Stored,
    now,
    page::{Cursor, Page},
    visibility::Viewer,
};
use versia_text::search::Keywords;

use crate::{
    auth::Caller,
    content,
    problem::{Problem, Result},
};

const MAX_FILTERS: usize = 100;
/// In all of a user's filters together.
const MAX_KEYWORDS: usize = 500;

/// Where a filter applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Context {
    /// Also lists and groups.
    Home,
    /// Also the timeline of mentions.
    Notifications,
    /// Also hashtags and searches.
    Public,
    Thread,
    /// A user's own page.
    Account,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Warn,
    Hide,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Keyword {
    pub text: String,
    pub whole_word: bool,
}

/// This is also the form in which it is stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct Filter {
    /// It is ignored in a filter that is being saved.
    #[serde(skip)]
    pub id: i64,
    pub title: String,
    pub contexts: BTreeSet<Context>,
    pub action: Action,
    pub keywords: Vec<Keyword>,
    pub expires_at: Option<i64>,
}

impl Filter {
    fn checked(mut self) -> Result<Self> {
        self.title = content::title(&self.title, "/title")?;
        if self.contexts.is_empty() {
            return Err(Problem::invalid("/contexts", "choose at least one place where the filter applies"));
        }
        if self.keywords.is_empty() {
            return Err(Problem::invalid("/keywords", "give at least one keyword"));
        }
        for (index, keyword) in self.keywords.iter_mut().enumerate() {
            keyword.text = content::title(&keyword.text, &format!("/keywords/{index}/text"))?;
        }
        Ok(self)
    }
}

/// The titles of the filters that warn of each note.
pub type Warnings = HashMap<FullReference, Vec<String>>;

/// A page of notes and shares, less those that its reader's filters hide. So it may be empty, and still have a `next`.
pub struct NotePage {
    pub items: Vec<Stored>,
    pub next: Option<Cursor>,
    pub warnings: Warnings,
}

pub struct Filters {
    pub(crate) store: Store,
}

async fn read(db: &Db, user: &FullReference) -> Result<Vec<Filter>> {
    let parse =
        |(id, body): (i64, Vec<u8>)| Ok(Filter { id, ..serde_json::from_slice(&body).map_err(Problem::internal)? });
    db.filters(user).await?.into_iter().map(parse).collect()
}

impl Filters {
    /// Oldest first, and those that have expired too.
    pub async fn list(&self, caller: &Caller) -> Result<Vec<Filter>> {
        read(self.store.lookup(), caller.as_user()?).await
    }

    /// Makes a filter, or replaces the one with this id.
    pub async fn save(&self, caller: &Caller, id: Option<i64>, filter: Filter) -> Result<Filter> {
        let (user, filter) = (caller.as_user()?.clone(), filter.checked()?);
        let body = serde_json::to_vec(&filter).map_err(Problem::internal)?;
        self.store
            .write(async move |tx| {
                let (replaced, others): (Vec<_>, Vec<_>) =
                    read(tx, &user).await?.into_iter().partition(|it| Some(it.id) == id);
                if others.iter().chain([&filter]).map(|it| it.keywords.len()).sum::<usize>() > MAX_KEYWORDS {
                    return Err(Problem::invalid(
                        "/keywords",
                        format!("all your filters together may have at most {MAX_KEYWORDS} keywords"),
                    ));
                }
                let id = match id {
                    Some(id) if replaced.is_empty() => return Err(Problem::not_found(format_args!("filter {id}"))),
                    Some(id) => tx.replace_filter(id, &body).await.map(|()| id)?,
                    None if others.len() >= MAX_FILTERS => {
                        return Err(Problem::conflict(format!(
                            "a user may have at most {MAX_FILTERS} filters; remove one first"
                        )));
                    }
                    None => tx.add_filter(&user, &body).await?,
                };
                Ok(Filter { id, ..filter.clone() })
            })
            .await
    }

    pub async fn delete(&self, caller: &Caller, id: i64) -> Result<()> {
        let user = caller.as_user()?.clone();
        Ok(self.store.write(async move |tx| tx.delete_filter(&user, id).await).await?)
    }

    /// Of some notes, those that a reader's filters hide, and the warnings for the others.
    pub(crate) async fn judge(
        &self,
        viewer: &Viewer,
        context: Context,
        mut notes: &[FullReference],
    ) -> Result<(Vec<FullReference>, Warnings)> {
        let (mut hidden, mut warnings) = (Vec::new(), Warnings::new());
        let sieve = if notes.is_empty() { None } else { self.sieve(viewer, context).await? };
        while let Some(sieve) = sieve.clone().filter(|_| !notes.is_empty()) {
            let items;
            (items, notes) = self.store.read().first_entities(notes, viewer).await?;
            let all = Vec::from_iter(items.iter().map(|note| note.header.reference.clone()));
            let shown = self.pass_through(sieve, viewer, Page { items, next: None }).await?;
            hidden.extend(all.into_iter().filter(|note| shown.items.iter().all(|it| it.header.reference != *note)));
            warnings.extend(shown.warnings);
        }
        Ok((hidden, warnings))
    }

    /// The filters that are in force for a reader in one place, if there are any.
    async fn sieve(&self, viewer: &Viewer, context: Context) -> Result<Option<Arc<Sieve>>> {
        let Viewer::User(reader) = viewer else { return Ok(None) };
        let mut filters = read(self.store.lookup(), reader).await?;
        filters.retain(|it| it.contexts.contains(&context) && it.expires_at.is_none_or(|end| end > now()));
        if filters.is_empty() {
            return Ok(None);
        }
        let keywords = filters.iter().flat_map(|it| &it.keywords).map(|it| (it.text.as_str(), it.whole_word));
        let keywords = Keywords::new(keywords).map_err(Problem::internal)?;
        let owners =
            filters.iter().enumerate().flat_map(|(index, it)| std::iter::repeat_n(index, it.keywords.len())).collect();
        Ok(Some(Arc::new(Sieve { reader: reader.clone(), filters, keywords, owners })))
    }

    /// Applies a reader's filters to a page.
    pub(crate) async fn sift(&self, viewer: &Viewer, context: Context, page: Page<Stored>) -> Result<NotePage> {
        match self.sieve(viewer, context).await? {
            Some(sieve) => self.pass_through(sieve, viewer, page).await,
            None => Ok(NotePage { items: page.items, next: page.next, warnings: Warnings::new() }),
        }
    }

    /// A share is judged by its note, and a note also by the one that it quotes.
    async fn pass_through(
        &self,
        sieve: Arc<Sieve>,
        viewer: &Viewer,
        Page { items, next }: Page<Stored>,
    ) -> Result<NotePage> {
        let (db, shares) = (self.store.read(), items.iter().filter(|it| it.header.kind == Share::TYPE));
        let shared = db.entities(&Vec::from_iter(shares.filter_map(|it| it.header.parent.clone())), viewer).await?;
        let quotes =
            db.quoted_by(&Vec::from_iter(items.iter().chain(&shared).map(|it| it.header.reference.as_str()))).await?;
        let (quoted, _) =
            db.first_entities(&Vec::from_iter(BTreeSet::from_iter(quotes.values().cloned())), viewer).await?;
        // A page may hold megabytes of text.
        let judge = move || {
            let mut page = NotePage { items: Vec::new(), next, warnings: Warnings::new() };
            for item in items {
                let note = among(&shared, item.header.parent.as_ref()).unwrap_or(&item);
                let quoted = among(&quoted, quotes.get(note.header.reference.as_str()));
                if sieve.lets_through(note, quoted, &mut page.warnings)? {
                    page.items.push(item);
                }
            }
            Ok(page)
        };
        tokio::task::spawn_blocking(judge).await.map_err(Problem::internal)?
    }
}

fn among<'a>(notes: &'a [Stored], wanted: Option<&FullReference>) -> Option<&'a Stored> {
    notes.iter().find(|note| Some(&note.header.reference) == wanted)
}

struct Sieve {
    reader: FullReference,
    filters: Vec<Filter>,
    keywords: Keywords,
    /// The filter of each keyword.
    owners: Vec<usize>,
}

impl Sieve {
    /// Whether a note is shown, if only behind a warning. The reader's own always are.
    fn lets_through(&self, note: &Stored, quoted: Option<&Stored>, warnings: &mut Warnings) -> Result<bool> {
        let is_own = |note: &Stored| note.header.author.as_ref() == Some(&self.reader);
        if is_own(note) {
            return Ok(true);
        }
        let mut found = BTreeSet::new();
        for note in quoted.filter(|quoted| !is_own(quoted)).into_iter().chain([note]) {
            found.extend(self.keywords.found_in(&content::all_words(&note.entity()?)));
        }
        let matching = BTreeSet::from_iter(found.into_iter().map(|keyword| self.owners[keyword]));
        let matching = Vec::from_iter(matching.into_iter().map(|index| &self.filters[index]));
        if matching.iter().any(|filter| filter.action == Action::Hide) {
            return Ok(false);
        }
        if !matching.is_empty() {
            warnings
                .insert(note.header.reference.clone(), matching.iter().map(|filter| filter.title.clone()).collect());
        }
        Ok(true)
    }
}
