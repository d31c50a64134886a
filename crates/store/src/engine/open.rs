//! Connecting and migrating. Migrations run in one transaction, so an interrupted upgrade leaves the old schema whole.

use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::Arc,
};

use sea_orm::{ConnectionTrait, Database, DbBackend};
use sea_orm_migration::MigratorTrait;
use versia_migrations::{Migrator, SCRIPTS};

use super::{Db, checkpoints::Checkpoints, db::Link, postgres, sql::sql, sqlite, tx::Source};
use crate::{Error, Result};

/// Where the data lives.
#[derive(Clone)]
pub enum Location {
    /// A file, created if missing.
    Sqlite(PathBuf),
    /// A `postgres://` URL.
    Postgres(String),
}

pub(super) struct Connections {
    pub reader: Db,
    pub lookup_reader: Db,
    pub writer: Source,
    pub warnings: Vec<String>,
}

pub(super) async fn connect(location: &Location, may_change: bool) -> Result<Connections> {
    match location {
        Location::Sqlite(path) if !may_change && !path.exists() => Err(Error::NotMigrated),
        Location::Sqlite(path) => connect_sqlite(path, may_change).await,
        Location::Postgres(url) => connect_postgres(url, may_change).await,
    }
}

async fn connect_sqlite(path: &Path, may_change: bool) -> Result<Connections> {
    let io_failure = |error: std::io::Error| Error::Database(format!("{}: {error}", path.display()));
    // Two processes that start together must not both create the schema.
    let turn = private_file(&path.with_extension("lock")).map_err(io_failure)?;
    let _turn = tokio::task::spawn_blocking(move || turn.lock().map(|()| turn))
        .await
        .map_err(sqlite::failure)?
        .map_err(io_failure)?;
    if !path.exists() {
        // It will hold the private key. SQLite gives the files beside it the same mode.
        private_file(path).map_err(io_failure)?;
    }
    let session = sqlite::connect_writer(path)?;
    let readers = sqlite::Readers::new(path.to_owned());
    let lookup_reader = Db::new(Link::SqliteInline(readers.clone()));
    if needs_migration(&lookup_reader).await? {
        may_change.then_some(()).ok_or(Error::NotMigrated)?;
        let driver = Box::new(sqlite::Driver(session.clone()));
        let connection = Database::connect_proxy(DbBackend::Sqlite, Arc::new(driver)).await?;
        connection.execute_unprepared("BEGIN IMMEDIATE").await?;
        Migrator::up(&connection, None).await?;
        connection.execute_unprepared("COMMIT").await?;
    }
    Ok(Connections {
        reader: Db::new(Link::SqliteOffloaded(readers)),
        lookup_reader,
        writer: Source::Sqlite(session, Checkpoints::start(path)?),
        warnings: Vec::new(),
    })
}

fn private_file(path: &Path) -> std::io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}

async fn connect_postgres(url: &str, may_change: bool) -> Result<Connections> {
    let postgres::Pools { readers, writer, mut warnings } = postgres::Pools::new(url)?;
    let reader = Db::new(Link::Postgres(readers.clone()));
    warnings.extend(check_encoding(&reader).await?);
    if needs_migration(&reader).await? {
        may_change.then_some(()).ok_or(Error::NotMigrated)?;
        let transaction = Arc::new(writer.begin_write().await?.patient());
        let driver = Box::new(postgres::Driver(transaction.clone()));
        Migrator::up(&Database::connect_proxy(DbBackend::Postgres, Arc::new(driver)).await?, None).await?;
        transaction.commit().await?;
    }
    let lookup_reader = Db::new(Link::Postgres(readers));
    Ok(Connections { reader, lookup_reader, writer: Source::Postgres(writer), warnings })
}

/// Refuses an empty database that is not UTF-8. One that is in use must go on working, and gets a warning.
async fn check_encoding(db: &Db) -> Result<Option<String>> {
    let encoding: String = db.value(sql!("SELECT current_setting('server_encoding')")).await?.unwrap_or_default();
    if encoding == "UTF8" {
        return Ok(None);
    }
    let fault = format!("the database's encoding is {encoding}, not UTF8, so some text cannot be stored or searched");
    let remedy = "`createdb --encoding UTF8 --template template0`";
    if has_table(db, "settings").await? && db.exists(sql!("SELECT 1 FROM settings")).await? {
        return Ok(Some(format!("{fault}; export the node, and import it into a database made with {remedy}")));
    }
    Err(Error::Database(format!("{fault}; make it anew with {remedy}")))
}

async fn has_table(db: &Db, name: &str) -> Result<bool> {
    let query = match db.is_postgres() {
        true => "SELECT 1 WHERE to_regclass($1) IS NOT NULL",
        false => "SELECT 1 FROM sqlite_master WHERE name = $1",
    };
    db.exists(sql!(query, name)).await
}

async fn needs_migration(db: &Db) -> Result<bool> {
    if !has_table(db, "seaql_migrations").await? {
        return Ok(true);
    }
    let applied: Vec<String> = db.column(sql!("SELECT version FROM seaql_migrations")).await?;
    match applied.iter().find(|name| SCRIPTS.iter().all(|script| script.name != *name)) {
        Some(unknown) => Err(Error::NewerRelease(unknown.clone())),
        None => Ok(applied.len() < SCRIPTS.len()),
    }
}
