//! Vaults, their documents and each document's versions. Data comes and goes sealed.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

#[allow(deprecated)]
pub use crate::deprecated::Row;
use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    page::{Cursor, Page, Window, fitting},
};

/// Versions of a document that one transaction destroys, if they are small.
const VERSIONS_AT_ONCE: usize = 256;

/// One version of a document.
#[derive(Clone, Debug, FromQueryResult)]
pub struct DocumentVersion {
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

/// Which of a row's large parts to read. Those left out are empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts {
    /// The name and the description.
    pub labels: bool,
    /// The embedded schema.
    pub schema: bool,
    /// The sealed data.
    pub data: bool,
}

impl Parts {
    /// All of them.
    pub const ALL: Self = Self { labels: true, schema: true, data: true };

    fn each(self) -> [(&'static str, bool); 4] {
        [("name", self.labels), ("description", self.labels), ("document_schema", self.schema), ("sealed", self.data)]
    }

    fn columns(self, sql: &mut Sql) -> String {
        let large = self.each().map(|(column, is_wanted)| match is_wanted {
            true => column.to_owned(),
            false => format!("{} AS {column}", sql.bind((column == "name").then(Vec::<u8>::new))),
        });
        format!("d.id, v.version, v.at, d.unique_per_vault, d.schema_ref, {}", large.join(", "))
    }
}

#[derive(FromQueryResult)]
struct VersionSize {
    version: i64,
    size: i64,
}

#[derive(FromQueryResult)]
struct VaultRow {
    owner: String,
    wrapped_key: Vec<u8>,
}

impl Selection<'_> {
    /// What its rows are numbered by.
    fn place(self) -> &'static str {
        if matches!(self, Self::Latest) { "d.seq" } else { "v.version" }
    }

    fn query(self, mut sql: Sql, owner: &FullReference, columns: &str, tail: &str) -> Sql {
        let owner = sql.bind(owner);
        let condition = match self {
            Self::Latest => "v.version = d.version".into(),
            Self::Versions(id) => format!("d.id = {}", sql.bind(id)),
            Self::One(id, None) => format!("d.id = {} AND v.version = d.version", sql.bind(id)),
            Self::One(id, Some(version)) => format!("d.id = {} AND v.version = {}", sql.bind(id), sql.bind(version)),
        };
        sql.with(format!(
            "SELECT {columns} FROM documents d JOIN document_versions v ON v.document = d.id
             WHERE d.owner = {owner} AND {condition} {tail}"
        ))
    }
}

impl Db {
    /// The wrapped key of a user's vault.
    pub async fn vault_key(&self, owner: &FullReference) -> Result<Option<Vec<u8>>> {
        self.value(sql!("SELECT wrapped_key FROM vaults WHERE owner = $1", owner)).await
    }

    /// Rows of a vault, newest first.
    pub async fn documents(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        contents: bool,
    ) -> Result<Vec<DocumentVersion>> {
        self.document_parts(owner, selection, Parts { labels: true, schema: contents, data: contents }).await
    }

    /// The same with a choice of parts. [`document_part_bytes`](Self::document_part_bytes) says how much it would read.
    pub async fn document_parts(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        parts: Parts,
    ) -> Result<Vec<DocumentVersion>> {
        let mut sql = Sql::default();
        let columns = parts.columns(&mut sql);
        self.all(selection.query(sql, owner, &columns, &format!("ORDER BY {} DESC", selection.place()))).await
    }

    /// A page of rows without their contents, newest first.
    pub async fn document_page(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        window: Window,
    ) -> Result<Page<DocumentVersion>> {
        let (mut sql, place) = (sql!("", window.below_row(), window.rows()), selection.place());
        let columns = format!("{place} AS place, {}", Parts { labels: true, ..Parts::default() }.columns(&mut sql));
        let tail = format!("AND {place} < $1 ORDER BY {place} DESC LIMIT $2");
        let mut rows = Vec::new();
        for row in self.rows(selection.query(sql, owner, &columns, &tail)).await? {
            rows.push((row.try_get("", "place")?, DocumentVersion::from_query_result(&row, "")?));
        }
        let Page { items, next } = window.page(rows, |(place, _)| Cursor::row(*place));
        Ok(Page { items: items.into_iter().map(|(_, row)| row).collect(), next })
    }

    /// The size of those rows' contents.
    pub async fn document_bytes(&self, owner: &FullReference, selection: Selection<'_>) -> Result<u64> {
        self.document_part_bytes(owner, selection, Parts { labels: false, ..Parts::ALL }).await
    }

    /// The size of some parts of those rows.
    pub async fn document_part_bytes(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        parts: Parts,
    ) -> Result<u64> {
        let wanted = parts.each().into_iter().filter(|(_, is_wanted)| *is_wanted);
        let sizes: String = wanted.map(|(column, _)| format!(" + COALESCE(LENGTH({column}), 0)")).collect();
        self.count(selection.query(Sql::default(), owner, &format!("CAST(SUM(0{sizes}) AS BIGINT)"), "")).await
    }

    /// The owner and the wrapped key of one vault, by which a master key can be tried.
    pub async fn any_vault(&self) -> Result<Option<(FullReference, Vec<u8>)>> {
        let row: Option<VaultRow> = self.one(sql!("SELECT owner, wrapped_key FROM vaults LIMIT 1")).await?;
        row.map(|row| Ok((FullReference::parse(&row.owner)?, row.wrapped_key))).transpose()
    }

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
    /// Stores the wrapped key of a new vault.
    pub async fn add_vault(&self, owner: &FullReference, wrapped_key: &[u8]) -> Result<()> {
        self.run(sql!("INSERT INTO vaults (owner, wrapped_key) VALUES ($1, $2)", owner, wrapped_key)).await.map(drop)
    }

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

    async fn insert_document_version(&self, row: &DocumentVersion) -> Result<()> {
        let insert = "INSERT INTO document_versions (document, version, at, name, description, sealed)
            VALUES ($1, $2, $3, $4, $5, $6)";
        self.run(sql!(insert, row.id, row.version, row.at, row.name, row.description, row.sealed)).await.map(drop)
    }

    /// Takes a document out of its vault, so that no query finds it. Returns whether the vault had it.
    ///
    /// Its versions are left for [`remove_some_versions`](Self::remove_some_versions).
    pub async fn unlist_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        Ok(self.run(sql!("DELETE FROM documents WHERE owner = $1 AND id = $2", owner, id)).await? > 0)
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

    /// Destroys a vault's key, without which its data cannot be read. Returns the row number of its latest document.
    pub async fn remove_vault_key(&self, owner: &FullReference) -> Result<Option<i64>> {
        self.run(sql!("DELETE FROM vaults WHERE owner = $1", owner)).await?;
        self.value(sql!("SELECT MAX(seq) FROM documents WHERE owner = $1", owner)).await
    }

    /// Destroys a document with all its versions. Returns whether the vault had it.
    pub async fn remove_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        let existed = self.unlist_document(owner, id).await?;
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
