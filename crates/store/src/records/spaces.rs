//! Spaces: each is the set of records of one major version within one tenant, workspace or cell.

use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// The set of records of a major version within a tenant, workspace or cell, if it has ever had any.
    pub async fn space(&self, entity_ref: &str, boundary: &str) -> Result<Option<i64>> {
        self.value(sql!("SELECT id FROM spaces WHERE entity_ref = $1 AND boundary = $2", entity_ref, boundary)).await
    }

    /// The highest space of a major version, up to `at_most`.
    pub async fn last_space(&self, entity_ref: &str, at_most: i64) -> Result<Option<i64>> {
        self.value(sql!("SELECT MAX(id) FROM spaces WHERE entity_ref = $1 AND id <= $2", entity_ref, at_most)).await
    }

    /// Every set of records of a major version.
    pub async fn spaces_of(&self, entity_ref: &str) -> Result<Vec<i64>> {
        self.column(sql!("SELECT id FROM spaces WHERE entity_ref = $1", entity_ref)).await
    }
}

impl Tx {
    /// Starts a set of records.
    pub async fn add_space(&self, entity_ref: &str, boundary: &str) -> Result<i64> {
        self.insert(sql!("INSERT INTO spaces (entity_ref, boundary) VALUES ($1, $2)", entity_ref, boundary), "id").await
    }
}
