//! Reading documents together with their versions, and only the parts that are asked for.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use super::DocumentVersion;
use crate::{
    Db, Result,
    engine::sql::{Sql, sql},
    page::{Cursor, Page, Window},
};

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

impl Db {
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
}
