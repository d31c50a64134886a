//! Vaults: each is the key that seals one user's documents.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

#[derive(FromQueryResult)]
struct VaultRow {
    owner: String,
    wrapped_key: Vec<u8>,
}

impl Db {
    /// The wrapped key of a user's vault.
    pub async fn vault_key(&self, owner: &FullReference) -> Result<Option<Vec<u8>>> {
        self.value(sql!("SELECT wrapped_key FROM vaults WHERE owner = $1", owner)).await
    }

    /// The owner and the wrapped key of one vault, by which a master key can be tried.
    pub async fn any_vault(&self) -> Result<Option<(FullReference, Vec<u8>)>> {
        let row: Option<VaultRow> = self.one(sql!("SELECT owner, wrapped_key FROM vaults LIMIT 1")).await?;
        row.map(|row| Ok((FullReference::parse(&row.owner)?, row.wrapped_key))).transpose()
    }
}

impl Tx {
    /// Stores the wrapped key of a new vault.
    pub async fn add_vault(&self, owner: &FullReference, wrapped_key: &[u8]) -> Result<()> {
        self.run(sql!("INSERT INTO vaults (owner, wrapped_key) VALUES ($1, $2)", owner, wrapped_key)).await.map(drop)
    }

    /// Destroys a vault's key, without which its data cannot be read. Returns the row number of its latest document.
    pub async fn remove_vault_key(&self, owner: &FullReference) -> Result<Option<i64>> {
        self.run(sql!("DELETE FROM vaults WHERE owner = $1", owner)).await?;
        self.value(sql!("SELECT MAX(seq) FROM documents WHERE owner = $1", owner)).await
    }

    /// Destroys a vault with its key. Returns the ids that its documents had.
    pub async fn remove_vault(&self, owner: &FullReference) -> Result<Vec<String>> {
        let ids = self.column(sql!("SELECT id FROM documents WHERE owner = $1", owner)).await?;
        for delete in [
            "DELETE FROM document_versions WHERE document IN (SELECT id FROM documents WHERE owner = $1)",
            "DELETE FROM documents WHERE owner = $1",
            "DELETE FROM vaults WHERE owner = $1",
        ] {
            self.run(sql!(delete, owner)).await?;
        }
        Ok(ids)
    }
}
