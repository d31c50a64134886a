//! The records themselves.

use sea_orm::FromQueryResult;
use versia_records::Index;

use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    page::{Cursor, Page, Window},
};

/// A record as stored.
#[derive(Clone, Debug, FromQueryResult)]
pub struct StoredRecord {
    /// Its place in the order of creation.
    pub seq: i64,
    /// The set of records that it is in.
    pub space: i64,
    /// Whether it is deleted, softly.
    pub deleted: bool,
    /// Its JSON, with the base fields.
    pub body: Vec<u8>,
}

const COLUMNS: &str = "seq, space, deleted, body";

impl Db {
    /// A page of the rows that `rest` gives from its `FROM` to its `ORDER BY`, ending early if their `size` is large.
    pub(crate) async fn page_within<T: FromQueryResult>(
        &self,
        [columns, size]: [&str; 2],
        rest: Sql,
        window: Window,
        cursor: impl Fn(&T) -> Cursor,
    ) -> Result<Page<T>> {
        let select = |columns: &str, window: Window| {
            let mut sql = rest.clone();
            let text = format!("SELECT {columns} {} LIMIT {}", rest.text, sql.bind(window.rows()));
            sql.with(text)
        };
        let sizes: Vec<i64> = self.column(select(&format!("CAST({size} AS BIGINT)"), window)).await?;
        let window = window.within(sizes.into_iter().map(|size| size as usize));
        Ok(window.page(self.all(select(columns, window)).await?, cursor))
    }

    /// A record, live or deleted.
    pub async fn record_in(&self, space: i64, id: &str) -> Result<Option<StoredRecord>> {
        self.one(sql!(format!("SELECT {COLUMNS} FROM records WHERE id = $1 AND space + 0 = $2"), id, space)).await
    }

    /// A page of the live or of the deleted records of a space, newest first.
    pub async fn records_in(&self, space: i64, deleted: bool, window: Window) -> Result<Page<StoredRecord>> {
        let rest = "FROM records WHERE space = $1 AND deleted = $2 AND seq < $3 ORDER BY seq DESC";
        let rest = sql!(rest, space, deleted, window.below_row());
        self.page_within([COLUMNS, "LENGTH(body)"], rest, window, |it: &StoredRecord| Cursor::row(it.seq)).await
    }
}

impl Tx {
    /// Stores a new record, and returns its place in the order of creation.
    pub async fn insert_record(&self, space: i64, id: &str, body: &[u8], index: &Index) -> Result<i64> {
        let insert = "INSERT INTO records (id, space, deleted, search, body) VALUES ($1, $2, FALSE, $3, $4)";
        let seq = self.insert(sql!(insert, id, space, index.search, body), "seq").await?;
        self.insert_keys(space, seq, index).await.map(|()| seq)
    }

    /// Replaces a record. A deleted one has an empty index.
    pub async fn update_record(&self, record: &StoredRecord, index: &Index) -> Result<()> {
        let update = "UPDATE records SET deleted = $2, search = $3, body = $4 WHERE seq = $1";
        self.run(sql!(update, record.seq, record.deleted, index.search, record.body)).await?;
        self.run(sql!("DELETE FROM record_keys WHERE seq = $1", record.seq)).await?;
        self.insert_keys(record.space, record.seq, index).await
    }
}
