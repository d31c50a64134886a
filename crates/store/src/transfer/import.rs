use std::io::{BufRead, Read};

use base64::{Engine, engine::general_purpose::STANDARD};
use sea_orm::Value;
use serde_json::Value as Json;
use sha2::{Digest, Sha256};
use versia_migrations::{SCRIPTS, tables};

use super::{FORMAT, Heading, Kind, Marker, file_failure, hex};
use crate::{Error, Result, Tx, engine::sql::sql};

/// Well above the largest row.
const MAX_LINE_BYTES: u64 = 64 << 20;
const ROWS_AT_ONCE: usize = 32;

struct Lines<R> {
    input: R,
    hash: Sha256,
    number: u64,
}

impl<R: BufRead> Lines<R> {
    fn damaged(&self, why: &str) -> Error {
        Error::File(format!("the export is damaged at line {}: {why}", self.number))
    }

    fn next(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        self.input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line).map_err(file_failure)?;
        self.number += 1;
        if line.last() != Some(&b'\n') {
            return Err(Error::File(format!("the export is cut off at line {}", self.number)));
        }
        self.hash.update(&line);
        Ok(line)
    }
}

struct Table {
    insert: String,
    kinds: Vec<Kind>,
    rows: Vec<Vec<Value>>,
}

fn value(cell: Json, kind: Kind) -> Option<Value> {
    let present = !cell.is_null();
    let value: Value = match kind {
        Kind::Integer => cell.as_i64().into(),
        Kind::Real => cell.as_f64().into(),
        Kind::Flag => cell.as_bool().into(),
        Kind::Text => cell.as_str().map(String::from).into(),
        Kind::Bytes => cell.as_str().and_then(|text| STANDARD.decode(text).ok()).into(),
    };
    (present == (value != value.as_null())).then_some(value)
}

impl Tx {
    /// Fills an empty database from an export of `domain`, and returns the number of rows. Being one write, it leaves
    /// nothing behind if the export turns out to be cut off or damaged.
    pub async fn import(&self, domain: &str, input: impl BufRead) -> Result<u64> {
        for table in tables() {
            if self.exists(sql!(format!("SELECT 1 FROM {table}"))).await? {
                return Err(Error::File("this node already has data; import needs one that has never started".into()));
            }
        }
        let mut lines = Lines { input, hash: Sha256::new(), number: 0 };
        check_heading(&lines.next()?, domain)?;
        let (mut table, mut count) = (None::<Table>, 0);
        loop {
            let hash_so_far = lines.hash.clone();
            let line = lines.next()?;
            let is_row = line.starts_with(b"[");
            if let Some(table) = table.as_mut().filter(|table| !is_row || table.rows.len() == ROWS_AT_ONCE) {
                self.insert_rows(&table.insert, std::mem::take(&mut table.rows)).await?;
            }
            if let Some(table) = table.as_mut().filter(|_| is_row) {
                let cells: Vec<Json> = serde_json::from_slice(&line).map_err(|_| lines.damaged("it is not JSON"))?;
                let fits = cells.len() == table.kinds.len();
                let row: Option<Vec<_>> =
                    cells.into_iter().zip(&table.kinds).map(|(cell, kind)| value(cell, *kind)).collect();
                table.rows.push(row.filter(|_| fits).ok_or_else(|| lines.damaged("the row does not fit its table"))?);
                count += 1;
                continue;
            }
            match serde_json::from_slice(&line).map_err(|_| lines.damaged("it is neither a row nor a table"))? {
                Marker::Table { table: name, columns } => {
                    table = Some(
                        self.table(&name, &columns)
                            .await?
                            .ok_or_else(|| lines.damaged("the table or a column is unknown"))?,
                    );
                }
                Marker::End { sha256 } if sha256 != hex(&hash_so_far.finalize()) => {
                    return Err(Error::File("the export is damaged: its checksum does not match".into()));
                }
                Marker::End { .. } if !lines.input.fill_buf().map_err(file_failure)?.is_empty() => {
                    return Err(lines.damaged("something follows its end"));
                }
                Marker::End { .. } => return self.restart_sequences().await.map(|()| count),
            }
        }
    }

    /// Only names that the schema has get into a statement.
    async fn table(&self, name: &str, columns: &[String]) -> Result<Option<Table>> {
        let Some(name) = tables().find(|known| *known == name) else { return Ok(None) };
        let declared = self.columns(name).await?;
        let kinds: Option<_> = columns
            .iter()
            .map(|column| declared.iter().find(|(name, _)| name == column).map(|(_, kind)| *kind))
            .collect();
        Ok(kinds.map(|kinds| Table {
            insert: format!("INSERT INTO {name} ({}) VALUES $rows", columns.join(", ")),
            kinds,
            rows: Vec::new(),
        }))
    }

    /// SQLite goes on from the highest id by itself.
    async fn restart_sequences(&self) -> Result<()> {
        for table in tables().filter(|_| self.is_postgres()) {
            let identity =
                "SELECT CAST(attname AS TEXT) FROM pg_attribute WHERE attrelid = to_regclass($1) AND attidentity <> ''";
            if let Some(key) = self.value::<String>(sql!(identity, table)).await? {
                self.run(sql!(
                    format!("SELECT setval(pg_get_serial_sequence($1, $2), MAX({key})) FROM {table}"),
                    table,
                    key
                ))
                .await?;
            }
        }
        Ok(())
    }
}

fn check_heading(line: &[u8], domain: &str) -> Result<()> {
    let heading = serde_json::from_slice::<Heading>(line).ok().filter(|heading| heading.format == FORMAT);
    let heading =
        heading.ok_or_else(|| Error::File("this is not an export that this release of versia-node can read".into()))?;
    if let Some(unknown) = heading.migrations.iter().find(|name| SCRIPTS.iter().all(|script| script.name != *name)) {
        return Err(Error::NewerRelease(unknown.clone()));
    }
    if heading.domain != domain {
        return Err(Error::File(format!("the export is of {}, but instance.domain is {domain}", heading.domain)));
    }
    Ok(())
}
