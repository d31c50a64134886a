//! Every step that a record has been through.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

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

const HISTORY: &str = "FROM record_history WHERE record = $1 AND id < $2 ORDER BY id DESC";

impl Db {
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
