//! What an import stores before it is accepted: new records that lists leave out, and changes that wait beside their
//! records. In SQL, since each statement takes many rows.

use std::collections::HashMap;

use sea_orm::{FromQueryResult, Value};
use versia_records::Index;

use super::{KeyRow, RecordImport, Revision};
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, Sql, sql},
    page::fitting,
};

/// A version of a record that an import makes.
#[derive(Clone, Debug)]
pub struct ImportedRecord {
    /// The record's id.
    pub id: String,
    /// Its snapshot is the record.
    pub revision: Revision,
    /// What it is found by.
    pub index: Index,
}

/// The next version of a record, which is not in force yet.
#[derive(Clone, Debug, FromQueryResult)]
pub struct StagedChange {
    /// The record's `seq`.
    pub record: i64,
    /// The row of the file.
    pub line: i64,
    /// The patch, without redacted values.
    pub diff: Vec<u8>,
    /// The record after it.
    pub body: Vec<u8>,
}

#[derive(FromQueryResult)]
struct Size {
    seq: i64,
    size: i64,
}

impl Db {
    /// The rows that a query for `seq` and `size` finds, as far as they fit in a page.
    async fn fitting_seqs(&self, sql: Sql) -> Result<Vec<i64>> {
        let found: Vec<Size> = self.all(sql).await?;
        Ok(found.iter().take(fitting(found.iter().map(|it| it.size as usize))).map(|it| it.seq).collect())
    }

    /// The next of an import's new records, after its `after_seq`.
    pub async fn imported_records(&self, import: &RecordImport, limit: usize) -> Result<Vec<i64>> {
        let query = "SELECT seq, CAST(LENGTH(body) AS BIGINT) AS size FROM records
            WHERE seq > $1 AND import = $2 ORDER BY seq LIMIT $3";
        self.fitting_seqs(sql!(query, import.after_seq, import.id, limit)).await
    }

    /// The first changes that an import has staged, from the record `from` on.
    pub async fn staged_changes(&self, import: i64, from: i64, limit: usize) -> Result<Vec<StagedChange>> {
        let sizes = "SELECT record AS seq, CAST(LENGTH(body) AS BIGINT) AS size FROM staged_changes
            WHERE import = $1 AND record >= $2 ORDER BY record LIMIT $3";
        let Some(last) = self.fitting_seqs(sql!(sizes, import, from, limit)).await?.pop() else {
            return Ok(Vec::new());
        };
        let query = "SELECT record, line, diff, body FROM staged_changes
            WHERE import = $1 AND record BETWEEN $2 AND $3 ORDER BY record";
        self.all(sql!(query, import, from, last)).await
    }

    /// The imports that have staged a change to any of these records, each with the first such row of its file.
    pub async fn imports_changing(&self, records: &[i64]) -> Result<Vec<(RecordImport, i64)>> {
        #[derive(FromQueryResult)]
        struct Claim {
            import: i64,
            line: i64,
        }
        if records.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = Sql::default();
        let records = sql.bind_set(records.iter());
        // `+ 0` keeps the planners from walking all changes in the order of their imports.
        let query = format!(
            "SELECT import + 0 AS import, MIN(line) AS line FROM staged_changes WHERE record IN ({records}) GROUP BY import + 0"
        );
        let mut imports = Vec::new();
        for Claim { import, line } in self.all(sql.with(query)).await? {
            imports.extend(self.record_import(import).await?.map(|import| (import, line)));
        }
        Ok(imports)
    }
}

impl Tx {
    /// Stores new records with their history, and returns the `seq` of each. Their keys are left to the caller.
    pub async fn insert_imported(&self, import: &RecordImport, records: &[ImportedRecord]) -> Result<Vec<i64>> {
        #[derive(FromQueryResult)]
        struct Inserted {
            id: String,
            seq: i64,
        }
        let insert = "INSERT INTO records (id, space, deleted, search, body, import) VALUES $rows RETURNING id, seq";
        let rows = records.iter().map(|it| [record_row(import.space, it), vec![import.id.value()]].concat());
        let mut seqs = HashMap::new();
        for sql in Sql::inserts(insert, rows.collect()) {
            seqs.extend(self.returning::<Inserted>(sql).await?.into_iter().map(|it| (it.id, it.seq)));
        }
        let seqs = Vec::from_iter(records.iter().filter_map(|record| seqs.get(&record.id).copied()));
        self.append_histories(seqs.iter().copied().zip(records)).await.map(|()| seqs)
    }

    /// Removes records as if they had never been. Only those of an import that has failed may go this way.
    pub async fn remove_imported(&self, seqs: &[i64]) -> Result<()> {
        for (table, column) in [("record_keys", "seq"), ("record_history", "record"), ("records", "seq")] {
            self.delete_among(table, column, seqs).await?;
        }
        Ok(())
    }

    /// Keeps changes until their import is accepted.
    pub async fn stage_changes(&self, import: i64, changes: impl Iterator<Item = &StagedChange>) -> Result<()> {
        let row = |it: &StagedChange| {
            vec![import.value(), it.record.value(), it.line.value(), it.diff.value(), it.body.value()]
        };
        let insert = "INSERT INTO staged_changes (import, record, line, diff, body) VALUES $rows";
        self.insert_rows(insert, changes.map(row).collect()).await
    }

    /// Drops an import's changes to the records in a range, and returns the records that still had one.
    pub async fn unstage_changes(&self, import: i64, first: i64, last: i64) -> Result<Vec<i64>> {
        let delete = "DELETE FROM staged_changes WHERE import = $1 AND record BETWEEN $2 AND $3 RETURNING record";
        self.changing().column(sql!(delete, import, first, last)).await
    }

    /// Puts new versions in the place of live records, each given with its `seq`.
    pub async fn replace_with_imported(&self, space: i64, records: &[&(i64, ImportedRecord)]) -> Result<()> {
        let upsert = "INSERT INTO records (id, space, deleted, search, body, seq) VALUES $rows
            ON CONFLICT (seq) DO UPDATE SET search = excluded.search, body = excluded.body";
        let rows = records.iter().map(|(seq, record)| [record_row(space, record), vec![seq.value()]].concat());
        self.insert_rows(upsert, rows.collect()).await?;
        self.delete_among("record_keys", "seq", &Vec::from_iter(records.iter().map(|(seq, _)| *seq))).await?;
        let keys = Vec::from_iter(records.iter().flat_map(|(seq, record)| KeyRow::of(*seq, &record.index)));
        self.insert_key_rows(space, &keys).await?;
        self.append_histories(records.iter().map(|(seq, record)| (*seq, record))).await
    }

    async fn append_histories(&self, records: impl Iterator<Item = (i64, &ImportedRecord)>) -> Result<()> {
        let row = |(seq, record): (i64, &ImportedRecord)| {
            let Revision { version, action, actor, at, diff, snapshot, .. } = &record.revision;
            vec![
                seq.value(),
                version.value(),
                action.value(),
                actor.value(),
                at.value(),
                diff.value(),
                snapshot.value(),
            ]
        };
        let insert = "INSERT INTO record_history (record, version, action, actor, at, diff, snapshot) VALUES $rows";
        self.insert_rows(insert, records.map(row).collect()).await
    }

    async fn delete_among(&self, table: &str, column: &str, seqs: &[i64]) -> Result<()> {
        if !seqs.is_empty() {
            let mut sql = Sql::default();
            let seqs = sql.bind_set(seqs.iter());
            self.run(sql.with(format!("DELETE FROM {table} WHERE {column} IN ({seqs})"))).await?;
        }
        Ok(())
    }
}

fn record_row(space: i64, ImportedRecord { id, revision, index }: &ImportedRecord) -> Vec<Value> {
    vec![id.value(), space.value(), false.value(), index.search.value(), revision.snapshot.value()]
}
