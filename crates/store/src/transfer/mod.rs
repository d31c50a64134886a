//! Moving a whole database: an export that either kind of database can write and read.
//!
//! An export is JSON, one value a line: a [`Heading`]; for each table `{"table", "columns"}` and then its rows as
//! arrays, with bytes in base64; and last `{"sha256"}` of everything before that line.

mod export;
mod import;

use sea_orm::FromQueryResult;
use serde::{Deserialize, Serialize};

use crate::{Db, Error, Result, engine::sql::sql};

const FORMAT: &str = "versia-node export 1";

/// The first line of an export.
#[derive(Debug, Serialize, Deserialize)]
struct Heading {
    format: String,
    domain: String,
    migrations: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Marker {
    Table { table: String, columns: Vec<String> },
    End { sha256: String },
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Integer,
    Real,
    Flag,
    Text,
    Bytes,
}

#[derive(FromQueryResult)]
struct Declared {
    name: String,
    kind: String,
}

impl Db {
    async fn columns(&self, table: &str) -> Result<Vec<(String, Kind)>> {
        let query = match self.is_postgres() {
            true => {
                "SELECT CAST(attname AS TEXT) AS name, format_type(atttypid, NULL) AS kind FROM pg_attribute
                 WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
            }
            false => "SELECT name, type AS kind FROM pragma_table_info($1)",
        };
        let kind = |declared: &str| match declared.to_lowercase().as_str() {
            "bigint" | "integer" => Kind::Integer,
            "double precision" => Kind::Real,
            "boolean" => Kind::Flag,
            "blob" | "bytea" => Kind::Bytes,
            _ => Kind::Text,
        };
        Ok(self
            .all::<Declared>(sql!(query, table))
            .await?
            .into_iter()
            .map(|column| (column.name, kind(&column.kind)))
            .collect())
    }
}

fn file_failure(error: impl std::fmt::Display) -> Error {
    Error::File(error.to_string())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
