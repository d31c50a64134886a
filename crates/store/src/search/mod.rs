//! The indexes that are built in the background: terms, hashtags, conversations, and who is indexable.
//!
//! Entities are indexed in their order of arrival, up to the `seq` in `search_progress`. One that is edited or deleted
//! afterwards is noted in `search_stale`, and indexed again. Readers check every hit against the entity as it is now.

mod conversations;
mod terms;

use std::collections::BTreeSet;

use sea_orm::FromQueryResult;
use versia_entity::{Body, FullReference, Note, User};

pub use self::{conversations::Conversation, terms::Findable};
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, Sql, sql},
    entities::{COLUMNS, Stored},
};

const PROGRESS: &str = "(SELECT seq FROM search_progress WHERE id = 1)";
const LAST: &str = "COALESCE((SELECT MAX(seq) FROM entities), 0)";
/// What one write looks at, and the bytes of notes and users after which it stops.
pub const ENTITIES_PER_WRITE: usize = 128;
const BYTES_PER_WRITE: usize = 256 << 10;

/// What a note or a user is found by.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Entry {
    /// Each is made of letters, digits, `@`, `=` and `>`.
    pub terms: BTreeSet<String>,
    /// The names of the hashtags that list it.
    pub hashtags: BTreeSet<String>,
    /// The local users who have it in a conversation, each with that conversation's number.
    pub conversations: Vec<(FullReference, i64)>,
    /// Whether it is a user who lets their notes be found.
    pub is_indexable: bool,
}

#[derive(FromQueryResult)]
struct Pending {
    seq: i64,
    /// Null unless it is a note or a user.
    size: Option<i64>,
    checked_at: Option<i64>,
}

/// The columns of a [`Pending`] besides its `seq`, from a row `x` of `entities`.
fn pending_columns() -> String {
    format!(
        "CASE WHEN x.kind IN ('{}', '{}') THEN CAST(LENGTH(x.body) AS BIGINT) END AS size, x.checked_at",
        Note::TYPE,
        User::TYPE
    )
}

/// A note or a user, with what it is found by.
pub type Described = (Stored, Entry);

impl Db {
    /// The notes and users that [`Tx::index_some`] would take next.
    pub async fn next_to_index(&self) -> Result<Vec<Stored>> {
        let mut entities = self.load(&self.stale().await?).await?;
        entities.extend(self.load(&self.new_arrivals().await?).await?);
        Ok(entities)
    }

    async fn stale(&self) -> Result<Vec<Pending>> {
        let query = format!(
            "SELECT s.seq, {} FROM (SELECT seq FROM search_stale ORDER BY seq LIMIT {ENTITIES_PER_WRITE}) s
             LEFT JOIN entities x ON x.seq = s.seq AND s.seq <= {PROGRESS} ORDER BY s.seq",
            pending_columns()
        );
        Ok(within_bytes(self.all(sql!(query)).await?))
    }

    async fn new_arrivals(&self) -> Result<Vec<Pending>> {
        let columns = pending_columns();
        let query = format!(
            "SELECT x.seq, {columns} FROM entities x WHERE x.seq > {PROGRESS} ORDER BY x.seq LIMIT {ENTITIES_PER_WRITE}"
        );
        Ok(within_bytes(self.all(sql!(query)).await?))
    }

    async fn load(&self, entities: &[Pending]) -> Result<Vec<Stored>> {
        let wanted = Vec::from_iter(entities.iter().filter(|it| it.size.is_some()).map(|it| it.seq));
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = Sql::default();
        let query =
            format!("SELECT {COLUMNS} FROM entities x WHERE x.seq IN ({}) ORDER BY x.seq", sql.bind_set(wanted.iter()));
        self.stored(sql.with(query)).await
    }

    /// About how many entities wait to be indexed.
    pub async fn index_backlog(&self) -> Result<u64> {
        self.count(sql!(format!(
            "SELECT CASE WHEN {LAST} > {PROGRESS} THEN {LAST} - {PROGRESS} ELSE 0 END + COUNT(*)
             FROM (SELECT 1 FROM search_stale LIMIT 100000) s"
        )))
        .await
    }
}

impl Tx {
    /// Indexes some of what has been changed, and then some of what is new, as far as it is described as it now is.
    pub async fn index_some(&self, described: &[Described]) -> Result<()> {
        let stale = self.as_far_as_described(self.stale().await?, described).await?;
        if !stale.is_empty() {
            self.remove_entries(&stale).await?;
            self.add_entries(&stale, described).await?;
        }
        // A new entity may have the number of a deleted one, so those must all be out first.
        if self.exists(sql!("SELECT 1 FROM search_stale")).await? {
            return Ok(());
        }
        let new = self.as_far_as_described(self.new_arrivals().await?, described).await?;
        if let Some(last) = new.last() {
            self.add_entries(&new, described).await?;
            self.run(sql!("UPDATE search_progress SET seq = $1 WHERE id = 1", last.seq)).await?;
        }
        Ok(())
    }

    async fn as_far_as_described(&self, mut entities: Vec<Pending>, described: &[Described]) -> Result<Vec<Pending>> {
        let key = |it: &Stored| (it.seq, it.header.sort_at);
        let is_described = |now: &Stored| {
            described.iter().any(|(then, _)| {
                key(then) == key(now)
                    && then.header.reference == now.header.reference
                    && then.header.scope == now.header.scope
                    && then.body == now.body
            })
        };
        if let Some(first_other) = self.load(&entities).await?.iter().find(|now| !is_described(now)) {
            entities.retain(|it| it.seq < first_other.seq);
        }
        Ok(entities)
    }

    async fn remove_entries(&self, entities: &[Pending]) -> Result<()> {
        let mut sql = Sql::default();
        let seqs = sql.bind_set(entities.iter().map(|it| it.seq));
        let terms = ("search_terms", self.terms_key());
        for (table, key) in ["search_stale", "hashtags", "direct_notes", "indexable_users"]
            .map(|table| (table, "seq"))
            .into_iter()
            .chain([terms])
        {
            self.run(sql.clone().with(format!("DELETE FROM {table} WHERE {key} IN ({seqs})"))).await?;
        }
        Ok(())
    }

    async fn add_entries(&self, entities: &[Pending], described: &[Described]) -> Result<()> {
        let (mut terms, mut hashtags, mut direct, mut users) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &Pending { seq, checked_at, .. } in entities.iter().filter(|it| it.size.is_some()) {
            let Some((Stored { header, .. }, entry)) = described.iter().rfind(|(stored, _)| stored.seq == seq) else {
                continue;
            };
            hashtags.extend(entry.hashtags.iter().map(|name| vec![name.value(), header.sort_at.value(), seq.value()]));
            direct.extend(entry.conversations.iter().map(|(owner, id)| {
                let is_own = header.author.as_ref() == Some(owner);
                vec![owner.value(), id.value(), header.sort_at.value(), seq.value(), checked_at.value(), is_own.value()]
            }));
            users.extend(entry.is_indexable.then(|| vec![seq.value(), header.reference.value()]));
            terms.push((seq, &entry.terms));
        }
        self.add_terms(terms).await?;
        self.insert_rows("INSERT INTO hashtags (name, sort_at, seq) VALUES $rows", hashtags).await?;
        self.insert_rows(
            "INSERT INTO direct_notes (owner, conversation, sort_at, seq, arrived_at, is_own) VALUES $rows",
            direct,
        )
        .await?;
        self.insert_rows("INSERT INTO indexable_users (seq, reference) VALUES $rows", users).await
    }

    /// Before an entity is changed or deleted.
    pub(crate) async fn mark_stale(&self, reference: &FullReference) -> Result<()> {
        let insert = format!(
            "INSERT INTO search_stale (seq) SELECT seq FROM entities
             WHERE reference = $1 AND seq <= {PROGRESS} AND kind || '' IN ($2, $3) ON CONFLICT DO NOTHING"
        );
        self.run(sql!(insert, reference, Note::TYPE, User::TYPE)).await.map(drop)
    }

    /// After a deletion: SQLite numbers the next entity on from the highest that is left.
    pub(crate) async fn lower_search_progress(&self) -> Result<()> {
        if !self.is_postgres() {
            self.run(sql!(format!("UPDATE search_progress SET seq = {LAST} WHERE seq > {LAST}"))).await?;
        }
        Ok(())
    }
}

/// The entities up to the one that reaches [`BYTES_PER_WRITE`].
fn within_bytes(mut entities: Vec<Pending>) -> Vec<Pending> {
    let mut bytes = 0;
    entities.retain(|it| {
        let has_room = bytes < BYTES_PER_WRITE;
        bytes += it.size.unwrap_or(0) as usize;
        has_room
    });
    entities
}
