//! The documents of each vault, with their schemas and the numbers of their latest versions.

use versia_entity::FullReference;

use super::DocumentVersion;
use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// The URLs of the named schemas that documents have.
    pub async fn named_schemas_in_use(&self, limit: usize) -> Result<Vec<String>> {
        let query = "SELECT DISTINCT schema_key FROM documents WHERE schema_ref IS NOT NULL ORDER BY 1 LIMIT $1";
        self.column(sql!(query, limit)).await
    }

    /// The ids of some of a vault's documents, among those with a row number up to `through`.
    pub async fn document_ids(&self, owner: &FullReference, through: i64, limit: usize) -> Result<Vec<String>> {
        let query = "SELECT id FROM documents WHERE owner = $1 AND seq <= $2 ORDER BY seq LIMIT $3";
        self.column(sql!(query, owner, through, limit)).await
    }

    /// How many documents a vault holds.
    pub async fn document_count(&self, owner: &FullReference) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM documents WHERE owner = $1", owner)).await
    }
}

impl Tx {
    /// Stores a new document. Returns false, and stores nothing, if it has to be unique and is not.
    pub async fn add_document(&self, owner: &FullReference, schema_key: &str, row: &DocumentVersion) -> Result<bool> {
        let insert = sql!(
            "INSERT INTO documents (id, owner, version, unique_per_vault, schema_key, schema_ref, document_schema)
             VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING",
            row.id,
            owner,
            row.version,
            row.unique_per_vault,
            schema_key,
            row.schema_ref,
            row.document_schema,
        );
        let added = self.run(insert).await? > 0;
        if added {
            self.insert_document_version(row).await?;
        }
        Ok(added)
    }

    /// Stores a document's next version.
    pub async fn add_document_version(&self, row: &DocumentVersion) -> Result<()> {
        self.run(sql!("UPDATE documents SET version = $2 WHERE id = $1", row.id, row.version)).await?;
        self.insert_document_version(row).await
    }

    /// Takes a document out of its vault, so that no query finds it. Returns whether the vault had it.
    ///
    /// Its versions are left for [`remove_some_versions`](Self::remove_some_versions).
    pub async fn unlist_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        Ok(self.run(sql!("DELETE FROM documents WHERE owner = $1 AND id = $2", owner, id)).await? > 0)
    }

    /// Destroys a document with all its versions. Returns whether the vault had it.
    pub async fn remove_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        let existed = self.unlist_document(owner, id).await?;
        if existed {
            self.run(sql!("DELETE FROM document_versions WHERE document = $1", id)).await?;
        }
        Ok(existed)
    }
}
