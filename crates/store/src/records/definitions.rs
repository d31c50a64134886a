//! Every version of every definition. The latest of a major version is the one in force.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

/// One version of a definition.
#[derive(Clone, Debug, FromQueryResult)]
pub struct StoredDefinition {
    /// Its row number.
    pub id: i64,
    /// The major version that it belongs to.
    pub entity_ref: String,
    /// Its JSON.
    pub body: Vec<u8>,
}

impl Db {
    /// The latest versions of a major version, newest first.
    pub async fn definition_versions(&self, entity_ref: &str, limit: usize) -> Result<Vec<StoredDefinition>> {
        self.all(sql!("SELECT * FROM definitions WHERE entity_ref = $1 ORDER BY id DESC LIMIT $2", entity_ref, limit))
            .await
    }

    /// The latest version of a major version whose row number is below `below`.
    pub async fn definition_below(&self, entity_ref: &str, below: i64) -> Result<Option<StoredDefinition>> {
        let query = "SELECT * FROM definitions WHERE entity_ref = $1 AND id < $2 ORDER BY id DESC LIMIT 1";
        self.one(sql!(query, entity_ref, below)).await
    }

    /// The row number of the version in force.
    pub async fn definition_id(&self, entity_ref: &str) -> Result<Option<i64>> {
        self.value(sql!("SELECT MAX(id) FROM definitions WHERE entity_ref = $1", entity_ref)).await
    }

    /// How many versions a major version has.
    pub async fn definition_count(&self, entity_ref: &str) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM definitions WHERE entity_ref = $1", entity_ref)).await
    }

    /// A page of the definitions that are in force.
    pub async fn definitions(&self, window: Window) -> Result<Page<StoredDefinition>> {
        let rest = "FROM definitions d WHERE id < $1
            AND NOT EXISTS (SELECT 1 FROM definitions newer WHERE newer.entity_ref = d.entity_ref AND newer.id > d.id)
            ORDER BY id DESC";
        let cursor = |it: &StoredDefinition| Cursor::row(it.id);
        self.page_within(["*", "LENGTH(body)"], sql!(rest, window.below_row()), window, cursor).await
    }
}

impl Tx {
    /// Adds a version of a definition, which is then the one in force.
    pub async fn add_definition(&self, entity_ref: &str, body: &[u8], now: i64) -> Result<()> {
        self.run(sql!(
            "INSERT INTO definitions (entity_ref, body, created_at) VALUES ($1, $2, $3)",
            entity_ref,
            body,
            now
        ))
        .await
        .map(drop)
    }
}
