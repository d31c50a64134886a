//! Vaults, their documents and each document's versions. Data comes and goes sealed.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
};

/// One version of a document.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Row {
    /// The document's id.
    pub id: String,
    /// Counts from 1.
    pub version: i64,
    /// When this version was made.
    pub at: i64,
    /// UTF-8.
    pub name: Vec<u8>,
    /// UTF-8.
    pub description: Option<Vec<u8>>,
    /// Whether it excludes other unique documents of its schema.
    pub unique_per_vault: bool,
    /// The named schema, as it was given.
    pub schema_ref: Option<String>,
    /// The embedded schema as JSON, if there is one and contents were asked for.
    pub document_schema: Option<Vec<u8>>,
    /// The data, if contents were asked for.
    pub sealed: Option<Vec<u8>>,
}

/// Which rows of a vault.
#[derive(Clone, Copy, Debug)]
pub enum Selection<'a> {
    /// The latest version of each document.
    Latest,
    /// Every version of a document.
    Versions(&'a str),
    /// The given version of a document, or else its latest.
    One(&'a str, Option<i64>),
}

impl Selection<'_> {
    fn query(self, owner: &FullReference, columns: &str, order: &str) -> Sql {
        let mut sql = sql!("", owner);
        let condition = match self {
            Self::Latest => "v.version = d.version".into(),
            Self::Versions(id) => format!("d.id = {}", sql.bind(id)),
            Self::One(id, None) => format!("d.id = {} AND v.version = d.version", sql.bind(id)),
            Self::One(id, Some(version)) => format!("d.id = {} AND v.version = {}", sql.bind(id), sql.bind(version)),
        };
        sql.with(format!(
            "SELECT {columns} FROM documents d JOIN document_versions v ON v.document = d.id
             WHERE d.owner = $1 AND {condition} {order}"
        ))
    }
}

impl Db {
    /// The wrapped key of a user's vault.
    pub async fn vault_key(&self, owner: &FullReference) -> Result<Option<Vec<u8>>> {
        self.value(sql!("SELECT wrapped_key FROM vaults WHERE owner = $1", owner)).await
    }

    /// Rows of a vault, newest first.
    pub async fn documents(&self, owner: &FullReference, selection: Selection<'_>, contents: bool) -> Result<Vec<Row>> {
        let large = match (contents, self.is_postgres()) {
            (true, _) => "d.document_schema, v.sealed",
            (false, true) => "CAST(NULL AS BYTEA) AS document_schema, CAST(NULL AS BYTEA) AS sealed",
            (false, false) => "NULL AS document_schema, NULL AS sealed",
        };
        let columns =
            format!("d.id, v.version, v.at, v.name, v.description, d.unique_per_vault, d.schema_ref, {large}");
        self.all(selection.query(owner, &columns, "ORDER BY d.seq DESC, v.version DESC")).await
    }

    /// The size of those rows' contents.
    pub async fn document_bytes(&self, owner: &FullReference, selection: Selection<'_>) -> Result<u64> {
        let sum = "CAST(SUM(LENGTH(v.sealed) + COALESCE(LENGTH(d.document_schema), 0)) AS BIGINT)";
        self.count(selection.query(owner, sum, "")).await
    }

    /// How many documents a vault holds.
    pub async fn document_count(&self, owner: &FullReference) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM documents WHERE owner = $1", owner)).await
    }
}

impl Tx {
    /// Stores the wrapped key of a new vault.
    pub async fn add_vault(&self, owner: &FullReference, wrapped_key: &[u8]) -> Result<()> {
        self.run(sql!("INSERT INTO vaults (owner, wrapped_key) VALUES ($1, $2)", owner, wrapped_key)).await.map(drop)
    }

    /// Stores a new document. Returns false, and stores nothing, if it has to be unique and is not.
    pub async fn add_document(&self, owner: &FullReference, schema_key: &str, row: &Row) -> Result<bool> {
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
    pub async fn add_document_version(&self, row: &Row) -> Result<()> {
        self.run(sql!("UPDATE documents SET version = $2 WHERE id = $1", row.id, row.version)).await?;
        self.insert_document_version(row).await
    }

    async fn insert_document_version(&self, row: &Row) -> Result<()> {
        let insert = "INSERT INTO document_versions (document, version, at, name, description, sealed)
            VALUES ($1, $2, $3, $4, $5, $6)";
        self.run(sql!(insert, row.id, row.version, row.at, row.name, row.description, row.sealed)).await.map(drop)
    }

    /// Destroys a document with all its versions. Returns whether the vault had it.
    pub async fn remove_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        let existed = self.run(sql!("DELETE FROM documents WHERE owner = $1 AND id = $2", owner, id)).await? > 0;
        if existed {
            self.run(sql!("DELETE FROM document_versions WHERE document = $1", id)).await?;
        }
        Ok(existed)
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
