//! Imported files. A row is kept while it waits, and afterwards only if it has failed.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
};

/// An imported file, and how far it has come.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Import {
    /// Its number.
    pub id: i64,
    /// What the file lists.
    pub kind: String,
    /// When it was uploaded.
    pub created_at: i64,
    /// Its rows.
    pub total: i64,
    /// Those that wait.
    pub waiting: i64,
    /// Those that have failed.
    pub failed: i64,
}

/// One row of a file.
#[derive(Clone, Debug, FromQueryResult)]
pub struct ImportRow {
    /// Its line in the file.
    pub line: i64,
    /// The address, the domain or the URL that it names.
    pub target: String,
    /// Anything more that it says, such as a list's title.
    pub detail: String,
    /// Why it has failed.
    pub failure: Option<String>,
}

// In SQL, because the counts and the rows go with the import in one statement each.
impl Db {
    /// A user's imports, newest first.
    pub async fn imports(&self, owner: &FullReference) -> Result<Vec<Import>> {
        let query = "SELECT i.id, i.kind, i.created_at, i.total, COUNT(r.line) - COUNT(r.failure) AS waiting, COUNT(r.failure) AS failed
            FROM imports i LEFT JOIN import_rows r ON r.import = i.id WHERE i.owner = $1
            GROUP BY i.id, i.kind, i.created_at, i.total ORDER BY i.id DESC";
        self.all(sql!(query, owner)).await
    }

    /// An import's first rows that have failed, or that wait, after a line.
    pub async fn import_rows(&self, import: i64, failed: bool, after: i64, limit: usize) -> Result<Vec<ImportRow>> {
        let query = "SELECT line, target, detail, failure FROM import_rows
            WHERE import = $1 AND (failure IS NOT NULL) = $2 AND line > $3 ORDER BY line LIMIT $4";
        self.all(sql!(query, import, failed, after, limit)).await
    }
}

impl Tx {
    /// Stores an import with its rows, and returns its number.
    pub async fn add_import(&self, owner: &FullReference, kind: &str, rows: &[ImportRow], now: i64) -> Result<i64> {
        let insert = "INSERT INTO imports (owner, kind, total, created_at) VALUES ($1, $2, $3, $4)";
        let id = self.insert(sql!(insert, owner, kind, rows.len(), now), "id").await?;
        let values = |row: &ImportRow| {
            vec![
                id.value(),
                row.line.value(),
                owner.value(),
                row.target.value(),
                row.detail.value(),
                row.failure.value(),
            ]
        };
        let insert = "INSERT INTO import_rows (import, line, owner, target, detail, failure) VALUES $rows";
        self.insert_rows(insert, rows.iter().map(values).collect()).await.map(|()| id)
    }

    /// Records that a row is done, or why it has failed.
    pub async fn settle_import_row(&self, import: i64, line: i64, failure: Option<&str>) -> Result<()> {
        let change = match failure {
            Some(why) => sql!("UPDATE import_rows SET failure = $3 WHERE import = $1 AND line = $2", import, line, why),
            None => sql!("DELETE FROM import_rows WHERE import = $1 AND line = $2", import, line),
        };
        self.run(change).await.map(drop)
    }

    /// Removes an import, and so stops it.
    pub async fn delete_import(&self, id: i64) -> Result<()> {
        self.run(sql!("DELETE FROM import_rows WHERE import = $1", id)).await?;
        self.run(sql!("DELETE FROM imports WHERE id = $1", id)).await.map(drop)
    }
}
