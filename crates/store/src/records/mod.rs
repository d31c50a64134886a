//! Records and their history.

mod copies;
mod erasures;
mod indexes;
mod queries;
mod workspaces;

use sea_orm::FromQueryResult;
use versia_records::Index;

pub use self::{
    erasures::Erasure,
    indexes::IndexProgress,
    workspaces::{Membership, StoredDefinition, Workspace},
};
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, Sql, sql},
    page::{Cursor, Page, Window},
};

/// A record as stored.
#[derive(Clone, Debug, FromQueryResult)]
pub struct StoredRecord {
    /// Its place in the order of creation.
    pub seq: i64,
    /// The set of records that it is in.
    pub space: i64,
    /// Whether it is deleted, softly.
    pub deleted: bool,
    /// Its JSON, with the base fields.
    pub body: Vec<u8>,
}

/// One step in a record's history.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Revision {
    /// Its row number, once stored.
    pub id: i64,
    /// The version that it made.
    pub version: i64,
    /// What was done.
    pub action: String,
    /// The id of the user who did it.
    pub actor: String,
    /// When.
    pub at: i64,
    /// The patch, without redacted values.
    pub diff: Vec<u8>,
    /// The record after it.
    pub snapshot: Vec<u8>,
}

/// A [`Revision`] without the record that it left.
#[derive(Clone, Debug, FromQueryResult)]
#[non_exhaustive]
pub struct AuditRow {
    id: i64,
    /// The version that it made.
    pub version: i64,
    /// What was done.
    pub action: String,
    /// The id of the user who did it.
    pub actor: String,
    /// When.
    pub at: i64,
    /// The patch, without redacted values.
    pub diff: Vec<u8>,
}

const COLUMNS: &str = "seq, space, deleted, body";
const HISTORY: &str = "FROM record_history WHERE record = $1 AND id < $2 ORDER BY id DESC";

impl Db {
    /// A page of the rows that `rest` gives from its `FROM` to its `ORDER BY`, ending early if their `size` is large.
    pub(crate) async fn page_within<T: FromQueryResult>(
        &self,
        [columns, size]: [&str; 2],
        rest: Sql,
        window: Window,
        cursor: impl Fn(&T) -> Cursor,
    ) -> Result<Page<T>> {
        let select = |columns: &str, window: Window| {
            let mut sql = rest.clone();
            let text = format!("SELECT {columns} {} LIMIT {}", rest.text, sql.bind(window.rows()));
            sql.with(text)
        };
        let sizes: Vec<i64> = self.column(select(&format!("CAST({size} AS BIGINT)"), window)).await?;
        let window = window.within(sizes.into_iter().map(|size| size as usize));
        Ok(window.page(self.all(select(columns, window)).await?, cursor))
    }

    /// The set of records of a major version within a tenant, workspace or cell, if it has ever had any.
    pub async fn space(&self, entity_ref: &str, boundary: &str) -> Result<Option<i64>> {
        self.value(sql!("SELECT id FROM spaces WHERE entity_ref = $1 AND boundary = $2", entity_ref, boundary)).await
    }

    /// Every set of records of a major version.
    pub async fn spaces_of(&self, entity_ref: &str) -> Result<Vec<i64>> {
        self.column(sql!("SELECT id FROM spaces WHERE entity_ref = $1", entity_ref)).await
    }

    /// A record, live or deleted.
    pub async fn record_in(&self, space: i64, id: &str) -> Result<Option<StoredRecord>> {
        self.one(sql!(format!("SELECT {COLUMNS} FROM records WHERE id = $1 AND space + 0 = $2"), id, space)).await
    }

    /// A page of the live or of the deleted records of a space, newest first.
    pub async fn records_in(&self, space: i64, deleted: bool, window: Window) -> Result<Page<StoredRecord>> {
        let rest = "FROM records WHERE space = $1 AND deleted = $2 AND seq < $3 ORDER BY seq DESC";
        let rest = sql!(rest, space, deleted, window.below_row());
        self.page_within([COLUMNS, "LENGTH(body)"], rest, window, |it: &StoredRecord| Cursor::row(it.seq)).await
    }

    /// A page of a record's history, newest first.
    pub async fn history(&self, record: i64, window: Window) -> Result<Page<Revision>> {
        let (columns, rest) = (["*", "LENGTH(diff) + LENGTH(snapshot)"], sql!(HISTORY, record, window.below_row()));
        self.page_within(columns, rest, window, |it: &Revision| Cursor::row(it.id)).await
    }

    /// The same without the snapshots, so that it costs by the changes and not by the record.
    pub async fn audit(&self, record: i64, window: Window) -> Result<Page<AuditRow>> {
        let columns = ["id, version, action, actor, at, diff", "LENGTH(diff)"];
        let rest = sql!(HISTORY, record, window.below_row());
        self.page_within(columns, rest, window, |it: &AuditRow| Cursor::row(it.id)).await
    }

    /// Whether a record has ever been deleted.
    pub async fn was_deleted(&self, record: i64) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM record_history WHERE record = $1 AND action = 'delete'", record)).await
    }

    /// A record as it was in one version.
    pub async fn record_version(&self, record: i64, version: i64) -> Result<Option<Vec<u8>>> {
        self.value(sql!(
            "SELECT snapshot FROM record_history WHERE record = $1 AND version = $2 ORDER BY id LIMIT 1",
            record,
            version
        ))
        .await
    }
}

impl Tx {
    /// Starts a set of records.
    pub async fn add_space(&self, entity_ref: &str, boundary: &str) -> Result<i64> {
        self.insert(sql!("INSERT INTO spaces (entity_ref, boundary) VALUES ($1, $2)", entity_ref, boundary), "id").await
    }

    /// Stores a new record, and returns its place in the order of creation.
    pub async fn insert_record(&self, space: i64, id: &str, body: &[u8], index: &Index) -> Result<i64> {
        let insert = "INSERT INTO records (id, space, deleted, search, body) VALUES ($1, $2, FALSE, $3, $4)";
        let seq = self.insert(sql!(insert, id, space, index.search, body), "seq").await?;
        self.insert_keys(space, seq, index).await.map(|()| seq)
    }

    /// Replaces a record. A deleted one has an empty index.
    pub async fn update_record(&self, record: &StoredRecord, index: &Index) -> Result<()> {
        let update = "UPDATE records SET deleted = $2, search = $3, body = $4 WHERE seq = $1";
        self.run(sql!(update, record.seq, record.deleted, index.search, record.body)).await?;
        self.run(sql!("DELETE FROM record_keys WHERE seq = $1", record.seq)).await?;
        self.insert_keys(record.space, record.seq, index).await
    }

    async fn insert_keys(&self, space: i64, seq: i64, index: &Index) -> Result<()> {
        let rows = index.keys.iter().map(|it| {
            vec![seq.value(), it.field.value(), space.value(), (-seq).value(), it.key.value(), it.whole.value()]
        });
        self.insert_rows("INSERT INTO record_keys (seq, field, space, recency, key, whole)", rows.collect(), "").await
    }

    /// Adds to a record's history.
    pub async fn append_history(&self, record: i64, revision: &Revision) -> Result<()> {
        let Revision { version, action, actor, at, diff, snapshot, .. } = revision;
        let insert = "INSERT INTO record_history (record, version, action, actor, at, diff, snapshot) VALUES ($1, $2, $3, $4, $5, $6, $7)";
        self.run(sql!(insert, record, version, action, actor, at, diff, snapshot)).await.map(drop)
    }

    /// Rewrites the values in one step of a history, for an erasure.
    pub async fn erase_in_history(&self, revision: &Revision) -> Result<()> {
        self.run(sql!(
            "UPDATE record_history SET diff = $2, snapshot = $3 WHERE id = $1",
            revision.id,
            revision.diff,
            revision.snapshot
        ))
        .await
        .map(drop)
    }
}
