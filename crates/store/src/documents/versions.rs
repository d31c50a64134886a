//! The versions of documents, which hold their names and their sealed data.

use sea_orm::FromQueryResult;

use super::DocumentVersion;
use crate::{Result, Tx, engine::sql::sql, page::fitting};

/// Versions of a document that one transaction destroys, if they are small.
const VERSIONS_AT_ONCE: usize = 256;

#[derive(FromQueryResult)]
struct VersionSize {
    version: i64,
    size: i64,
}

impl Tx {
    pub(super) async fn insert_document_version(&self, row: &DocumentVersion) -> Result<()> {
        let insert = "INSERT INTO document_versions (document, version, at, name, description, sealed)
            VALUES ($1, $2, $3, $4, $5, $6)";
        self.run(sql!(insert, row.id, row.version, row.at, row.name, row.description, row.sealed)).await.map(drop)
    }

    /// Destroys a page's worth of a document's versions. Returns their size, and whether any may be left.
    pub async fn remove_some_versions(&self, id: &str) -> Result<(usize, bool)> {
        let query = "SELECT version, CAST(LENGTH(sealed) AS BIGINT) AS size FROM document_versions
            WHERE document = $1 ORDER BY version LIMIT $2";
        let found: Vec<VersionSize> = self.all(sql!(query, id, VERSIONS_AT_ONCE)).await?;
        let sizes = || found.iter().map(|row| row.size as usize);
        let count = fitting(sizes());
        if let Some(last) = found[..count].last() {
            self.run(sql!("DELETE FROM document_versions WHERE document = $1 AND version <= $2", id, last.version))
                .await?;
        }
        Ok((sizes().take(count).sum(), count < found.len() || count == VERSIONS_AT_ONCE))
    }
}
