//! What remains of a Delete.

use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

/// Deletes of one unknown target that are remembered; a peer could otherwise add any number.
const DELETERS_PER_TARGET: usize = 64;

impl Db {
    /// Who has asked to delete an entity. `None` stands for a deletion that holds whoever the author was.
    pub async fn deleters(&self, reference: &FullReference) -> Result<Vec<Option<FullReference>>> {
        let query = "SELECT deleter FROM tombstones WHERE reference = $1 ORDER BY deleter LIMIT $2";
        let deleters: Vec<String> = self.column(sql!(query, reference, DELETERS_PER_TARGET)).await?;
        Ok(deleters.iter().map(|deleter| FullReference::parse(deleter).ok()).collect())
    }

    /// Whether an entity is deleted beyond doubt.
    pub async fn is_deleted(&self, reference: &FullReference) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM tombstones WHERE reference = $1 AND deleter = ''", reference)).await
    }
}

impl Tx {
    /// Leaves a tombstone. With a `deleter`, it holds only against an entity which that user may delete.
    pub async fn add_tombstone(
        &self,
        reference: &FullReference,
        deleter: Option<&FullReference>,
        at: i64,
    ) -> Result<()> {
        let insert = "INSERT INTO tombstones (reference, deleter, at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.run(sql!(insert, reference, deleter.map_or("", FullReference::as_str), at)).await.map(drop)
    }

    /// Lets a reference be used again.
    pub async fn remove_tombstones(&self, reference: &FullReference) -> Result<()> {
        self.run(sql!("DELETE FROM tombstones WHERE reference = $1", reference)).await.map(drop)
    }
}
