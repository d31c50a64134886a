//! The earlier versions of notes.

use std::collections::HashMap;

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    page::fitting,
};

/// How many earlier versions of a note are kept.
pub const KEPT_REVISIONS: usize = 20;

/// An earlier version of a note.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Revision {
    /// When the next version took its place.
    pub replaced_at: i64,
    /// Whether it is for the author alone.
    pub is_private: bool,
    /// The note as it was.
    pub body: Vec<u8>,
}

#[derive(FromQueryResult)]
struct Edit {
    note: String,
    at: i64,
}

impl Db {
    /// A note's earlier versions, newest first, as far as they fit in a page.
    pub async fn revisions(&self, note: &FullReference) -> Result<Vec<Revision>> {
        let sizes = "SELECT CAST(LENGTH(body) AS BIGINT) FROM revisions WHERE note = $1 ORDER BY id DESC";
        let sizes: Vec<i64> = self.column(sql!(sizes, note)).await?;
        let query = "SELECT replaced_at, is_private, body FROM revisions WHERE note = $1 ORDER BY id DESC LIMIT $2";
        self.all(sql!(query, note, fitting(sizes.into_iter().map(|size| size as usize)))).await
    }

    /// When those of the notes that have been edited last were.
    pub async fn last_edits(&self, notes: &[&str]) -> Result<HashMap<String, i64>> {
        if notes.is_empty() {
            return Ok(HashMap::new());
        }
        let mut sql = Sql::default();
        let query = format!(
            "SELECT note, MAX(replaced_at) AS at FROM revisions WHERE note IN ({}) GROUP BY note",
            sql.bind_set(notes.iter())
        );
        Ok(self.all::<Edit>(sql.with(query)).await?.into_iter().map(|edit| (edit.note, edit.at)).collect())
    }
}

impl Tx {
    /// Keeps the version of a note that is being replaced, and drops the oldest beyond [`KEPT_REVISIONS`].
    pub async fn add_revision(&self, note: &FullReference, body: &[u8], now: i64) -> Result<()> {
        let insert = "INSERT INTO revisions (note, replaced_at, is_private, body) VALUES ($1, $2, FALSE, $3)";
        self.run(sql!(insert, note, now, body)).await?;
        let trim = "DELETE FROM revisions WHERE note = $1
            AND id <= (SELECT id FROM revisions WHERE note = $1 ORDER BY id DESC LIMIT 1 OFFSET $2)";
        self.run(sql!(trim, note, KEPT_REVISIONS)).await.map(drop)
    }

    /// Leaves a note's earlier versions to its author alone.
    pub async fn close_revisions(&self, note: &FullReference) -> Result<()> {
        self.run(sql!("UPDATE revisions SET is_private = TRUE WHERE note = $1 AND NOT is_private", note))
            .await
            .map(drop)
    }
}
