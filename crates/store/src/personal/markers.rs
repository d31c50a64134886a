//! How far a user has come in their notifications, or in a conversation.

use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// A marker's position, or 0.
    pub async fn marker(&self, owner: &FullReference, name: &str) -> Result<i64> {
        // In SQL, because every page of the console asks.
        Ok(self
            .value(sql!("SELECT position FROM markers WHERE owner = $1 AND name = $2", owner, name))
            .await?
            .unwrap_or(0))
    }
}

impl Tx {
    /// Moves a marker forward, and never back.
    pub async fn advance_marker(&self, owner: &FullReference, name: &str, position: i64) -> Result<()> {
        let upsert = "INSERT INTO markers (owner, name, position) VALUES ($1, $2, $3)
            ON CONFLICT (owner, name) DO UPDATE SET position = $3 WHERE markers.position < $3";
        self.run(sql!(upsert, owner, name, position)).await.map(drop)
    }
}
