//! The ids that shared records and documents travel under.

use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// The id of the latest copy of a record or document, if one is on file. That copy may have been deleted.
    pub async fn copy_id(&self, original: &str) -> Result<Option<String>> {
        self.value(sql!("SELECT copy FROM copies WHERE original = $1", original)).await
    }
}

impl Tx {
    /// Files the id of the latest copy.
    pub async fn put_copy_id(&self, original: &str, copy: &str) -> Result<()> {
        let upsert = "INSERT INTO copies (original, copy) VALUES ($1, $2)
            ON CONFLICT (original) DO UPDATE SET copy = excluded.copy";
        self.run(sql!(upsert, original, copy)).await.map(drop)
    }

    /// Forgets it, once the original is gone for good.
    pub async fn forget_copy_id(&self, original: &str) -> Result<()> {
        self.run(sql!("DELETE FROM copies WHERE original = $1", original)).await.map(drop)
    }
}
