use std::{io::Write, path::Path};

use base64::{Engine, engine::general_purpose::STANDARD};
use sea_orm::{ConnectionTrait, QueryResult};
use serde::Serialize;
use serde_json::Value;
use sha2::{Digest, Sha256};
use versia_migrations::{SCRIPTS, tables};

use super::{FORMAT, Heading, Kind, Marker, file_failure, hex};
use crate::{Result, Store, engine::sql::sql};

/// Rows read from PostgreSQL at once. A row may hold a megabyte.
const FETCH: &str = "FETCH 64 FROM";

struct Lines<W> {
    output: W,
    hash: Sha256,
}

impl<W: Write> Lines<W> {
    fn put(&mut self, value: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(value).map_err(file_failure)?;
        line.push(b'\n');
        self.hash.update(&line);
        self.output.write_all(&line).map_err(file_failure)
    }
}

fn cell(row: &QueryResult, (name, kind): &(String, Kind)) -> Result<Value> {
    Ok(match kind {
        Kind::Integer => row.try_get::<Option<i64>>("", name)?.into(),
        Kind::Real => row.try_get::<Option<f64>>("", name)?.into(),
        Kind::Flag => row.try_get::<Option<bool>>("", name)?.into(),
        Kind::Text => row.try_get::<Option<String>>("", name)?.into(),
        Kind::Bytes => row.try_get::<Option<Vec<u8>>>("", name)?.map(|bytes| STANDARD.encode(bytes)).into(),
    })
}

impl Store {
    /// Writes everything as it was at one instant, while the node goes on. `progress` gets the rows done and their total.
    pub async fn export(&self, domain: &str, output: impl Write, progress: impl Fn(u64, u64)) -> Result<u64> {
        let db = self.snapshot().await?;
        let (mut done, mut total) = (0, 0);
        for table in tables() {
            total += db.count(sql!(format!("SELECT COUNT(*) FROM {table}"))).await?;
        }
        let mut lines = Lines { output, hash: Sha256::new() };
        let migrations = SCRIPTS.iter().map(|script| script.name.to_owned()).collect();
        lines.put(&Heading { format: FORMAT.into(), domain: domain.into(), migrations })?;
        for table in tables() {
            let columns = db.columns(table).await?;
            lines.put(&Marker::Table {
                table: table.into(),
                columns: columns.iter().map(|(name, _)| name.clone()).collect(),
            })?;
            let mut put = |row: QueryResult| {
                done += 1;
                progress(done, total);
                lines.put(&columns.iter().map(|column| cell(&row, column)).collect::<Result<Vec<_>>>()?)
            };
            let everything = format!("SELECT * FROM {table}");
            if db.is_postgres() {
                db.execute_unprepared(&format!("DECLARE all_{table} NO SCROLL CURSOR FOR {everything}")).await?;
                while let rows = db.rows(sql!(format!("{FETCH} all_{table}"))).await?
                    && !rows.is_empty()
                {
                    rows.into_iter().try_for_each(&mut put)?;
                }
            } else {
                db.each_sqlite_row(sql!(everything), put)?;
            }
        }
        lines.put(&Marker::End { sha256: hex(&lines.hash.clone().finalize()) })?;
        lines.output.flush().map_err(file_failure)?;
        Ok(done)
    }

    /// Copies a SQLite database, as it is at one instant, into an empty file.
    pub async fn copy_sqlite(&self, target: &Path) -> Result<()> {
        let db = self.sqlite_session()?;
        db.execute_raw(db.statement(sql!("VACUUM INTO $1", target.to_string_lossy().as_ref()))).await?;
        Ok(())
    }

    /// Checks a SQLite file for damage.
    pub async fn check_sqlite(&self) -> Result<()> {
        match self.read().value::<String>(sql!("PRAGMA integrity_check(1)")).await? {
            Some(finding) if finding != "ok" => Err(crate::Error::Damaged(finding)),
            _ => Ok(()),
        }
    }
}
