//! Indexing the records of a major version again: space by space, from the newest record to the oldest.

use sea_orm::FromQueryResult;
use versia_records::Index;

use super::StoredRecord;
use crate::{Db, Result, Tx, engine::sql::sql};

/// How far the records of a major version are indexed for the definition in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromQueryResult)]
#[non_exhaustive]
pub struct IndexProgress {
    /// The spaces above this one are done.
    pub space: i64,
    /// Within that space, the records with a lower `seq` are still to do.
    pub below: i64,
    /// Whether shared copies are sent again on the way.
    pub resend: bool,
}

impl IndexProgress {
    /// No record is indexed.
    pub const START: Self = Self { space: i64::MAX, below: i64::MAX, resend: false };
    /// Every record is.
    pub const DONE: Self = Self { space: 0, below: 0, resend: false };

    /// Whether every record of this space is indexed.
    pub fn covers(&self, space: i64) -> bool {
        space > self.space
    }
}

impl Db {
    /// How far a major version is indexed. An index in an earlier format counts for nothing.
    pub async fn index_progress(&self, entity_ref: &str) -> Result<IndexProgress> {
        let query = "SELECT CASE WHEN format = $2 THEN space ELSE $3 END AS space,
            CASE WHEN format = $2 THEN below ELSE $3 END AS below, resend FROM record_indexes WHERE entity_ref = $1";
        Ok(self.one(sql!(query, entity_ref, Index::FORMAT, i64::MAX)).await?.unwrap_or(IndexProgress::START))
    }

    /// The major versions that are not wholly indexed, in order, starting after `after`.
    pub async fn unindexed(&self, after: &str, limit: usize) -> Result<Vec<String>> {
        let query = "SELECT DISTINCT entity_ref FROM definitions d WHERE entity_ref > $1 AND NOT EXISTS
            (SELECT 1 FROM record_indexes i WHERE i.entity_ref = d.entity_ref AND i.format = $2 AND i.space = 0)
            ORDER BY entity_ref LIMIT $3";
        self.column(sql!(query, after, Index::FORMAT, limit)).await
    }
}

impl Tx {
    /// Says how far a major version is indexed.
    pub async fn put_index_progress(&self, entity_ref: &str, progress: IndexProgress) -> Result<()> {
        let upsert = "INSERT INTO record_indexes (entity_ref, format, space, below, resend) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (entity_ref) DO UPDATE
            SET format = excluded.format, space = excluded.space, below = excluded.below, resend = excluded.resend";
        let IndexProgress { space, below, resend } = progress;
        self.run(sql!(upsert, entity_ref, Index::FORMAT, space, below, resend)).await.map(drop)
    }

    /// Replaces a record's index. Returns false, and changes nothing, if the record has changed since it was read.
    pub async fn reindex_record(&self, record: &StoredRecord, index: &Index) -> Result<bool> {
        let update = "UPDATE records SET search = $2 WHERE seq = $1 AND body = $3";
        let is_same = self.run(sql!(update, record.seq, index.search, record.body)).await? > 0;
        if is_same {
            self.run(sql!("DELETE FROM record_keys WHERE seq = $1", record.seq)).await?;
            self.insert_keys(record.space, record.seq, index).await?;
        }
        Ok(is_same)
    }
}
