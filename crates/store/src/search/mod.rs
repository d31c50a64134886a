//! The indexes that are built in the background: terms, hashtags, conversations, and who is indexable.
//!
//! Entities are indexed in their order of arrival, up to the `seq` in `search_progress`. One that is edited or deleted
//! afterwards is noted in `search_stale`, and indexed again. Readers check every hit against the entity as it is now.

mod conversations;
mod terms;

use std::collections::BTreeSet;

use sea_orm::FromQueryResult;
use versia_entity::{Body, FullReference, Note, User};

pub use self::conversations::Conversation;
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, Sql, sql},
    entities::{COLUMNS, Stored},
};

const PROGRESS: &str = "(SELECT seq FROM search_progress)";
const LAST: &str = "COALESCE((SELECT MAX(seq) FROM entities), 0)";
/// What one write looks at, and the bytes of notes and users after which it stops.
const ENTITIES_PER_WRITE: usize = 128;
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
}

fn size_if_indexed() -> String {
    format!("CASE WHEN x.kind IN ('{}', '{}') THEN CAST(LENGTH(x.body) AS BIGINT) END", Note::TYPE, User::TYPE)
}

impl Db {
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
    /// Indexes some of what has been changed, and then some of what is new. `describe` is asked about each note and user.
    pub async fn index_some(&self, describe: impl AsyncFn(&Stored) -> Result<Entry>) -> Result<()> {
        let size = size_if_indexed();
        let stale = format!(
            "SELECT s.seq, (SELECT {size} FROM entities x WHERE x.seq = s.seq AND x.seq <= {PROGRESS}) AS size
             FROM search_stale s ORDER BY s.seq LIMIT {ENTITIES_PER_WRITE}"
        );
        let stale = within_bytes(self.all(sql!(stale)).await?);
        if !stale.is_empty() {
            self.remove_entries(&stale).await?;
            self.add_entries(&stale, &describe).await?;
            // A new entity may have the number of a deleted one, so those must all be out first.
            if self.exists(sql!("SELECT 1 FROM search_stale")).await? {
                return Ok(());
            }
        }
        let new = format!(
            "SELECT x.seq, {size} AS size FROM entities x WHERE x.seq > {PROGRESS} ORDER BY x.seq LIMIT {ENTITIES_PER_WRITE}"
        );
        let new = within_bytes(self.all(sql!(new)).await?);
        if let Some(last) = new.last() {
            self.add_entries(&new, &describe).await?;
            self.run(sql!("UPDATE search_progress SET seq = $1", last.seq)).await?;
        }
        Ok(())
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

    async fn add_entries(&self, entities: &[Pending], describe: &impl AsyncFn(&Stored) -> Result<Entry>) -> Result<()> {
        let wanted = Vec::from_iter(entities.iter().filter(|it| it.size.is_some()).map(|it| it.seq));
        if wanted.is_empty() {
            return Ok(());
        }
        let mut sql = Sql::default();
        let query =
            format!("SELECT {COLUMNS} FROM entities x WHERE x.seq IN ({}) ORDER BY x.seq", sql.bind_set(wanted.iter()));
        let (mut terms, mut hashtags, mut direct, mut users) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for stored in self.stored(sql.with(query)).await? {
            let (entry, seq, at) = (describe(&stored).await?, stored.seq, stored.header.sort_at);
            hashtags.extend(entry.hashtags.iter().map(|name| vec![name.value(), at.value(), seq.value()]));
            direct.extend(
                entry.conversations.iter().map(|(owner, id)| vec![owner.value(), id.value(), at.value(), seq.value()]),
            );
            users.extend(entry.is_indexable.then(|| vec![seq.value(), stored.header.reference.value()]));
            terms.push((seq, entry.terms));
        }
        self.add_terms(terms).await?;
        self.insert_rows("INSERT INTO hashtags (name, sort_at, seq) VALUES $rows", hashtags).await?;
        self.insert_rows("INSERT INTO direct_notes (owner, conversation, sort_at, seq) VALUES $rows", direct).await?;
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
