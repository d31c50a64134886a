//! Files that wait between their preview and their import, in parts that one write can take.

use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// One part of a file, counted from 0.
    pub async fn spreadsheet_part(&self, id: &str, owner: &str, part: usize) -> Result<Option<Vec<u8>>> {
        self.value(sql!("SELECT bytes FROM spreadsheets WHERE id = $1 AND part = $2 AND owner = $3", id, part, owner))
            .await
    }

    /// The ids of someone's files, highest first.
    pub async fn spreadsheets_of(&self, owner: &str) -> Result<Vec<String>> {
        self.column(sql!("SELECT DISTINCT id FROM spreadsheets WHERE owner = $1 ORDER BY id DESC", owner)).await
    }
}

impl Tx {
    /// Stores one part of a file.
    pub async fn add_spreadsheet_part(&self, id: &str, owner: &str, part: usize, bytes: &[u8]) -> Result<()> {
        let insert = "INSERT INTO spreadsheets (id, part, owner, bytes) VALUES ($1, $2, $3, $4)";
        self.run(sql!(insert, id, part, owner, bytes)).await.map(drop)
    }

    /// Removes the first part that a file has left. Returns whether there was one.
    pub async fn remove_spreadsheet_part(&self, id: &str) -> Result<bool> {
        let delete =
            "DELETE FROM spreadsheets WHERE id = $1 AND part = (SELECT MIN(part) FROM spreadsheets WHERE id = $1)";
        Ok(self.run(sql!(delete, id)).await? > 0)
    }
}
