//! Connecting and migrating. Migrations run in one transaction, so an interrupted upgrade leaves the old schema whole.

use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use sea_orm::{ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, TransactionTrait};
use sea_orm_migration::MigratorTrait;
use versia_migrations::{Migrator, SCRIPTS};

use super::{
    Db,
    checkpoints::Checkpoints,
    db::Link,
    sql::sql,
    sqlite,
    tx::{Source, WRITE_LOCK},
};
use crate::{Error, Result};

const POSTGRES_READERS: u32 = 8;
const POSTGRES_WAIT: Duration = Duration::from_secs(5);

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
    pub point_reader: Db,
    pub writer: Source,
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
    let point_reader = Db::new(Link::SqliteInline(readers.clone()));
    if needs_migration(&point_reader).await? {
        may_change.then_some(()).ok_or(Error::NotMigrated)?;
        let driver = Box::new(sqlite::Driver(session.clone()));
        let connection = Database::connect_proxy(DbBackend::Sqlite, Arc::new(driver)).await?;
        connection.execute_unprepared("BEGIN IMMEDIATE").await?;
        Migrator::up(&connection, None).await?;
        connection.execute_unprepared("COMMIT").await?;
    }
    Ok(Connections {
        reader: Db::new(Link::SqliteOffloaded(readers)),
        point_reader,
        writer: Source::Sqlite(session, Checkpoints::start(path)?),
    })
}

fn private_file(path: &Path) -> std::io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}

async fn connect_postgres(url: &str, may_change: bool) -> Result<Connections> {
    let (readers, writer) = (postgres_pool(url, POSTGRES_READERS).await?, postgres_pool(url, 1).await?);
    let reader = Db::new(Link::Postgres(readers.clone()));
    if needs_migration(&reader).await? {
        may_change.then_some(()).ok_or(Error::NotMigrated)?;
        let transaction = writer.begin().await?;
        transaction.execute_unprepared(WRITE_LOCK).await?;
        Migrator::up(&transaction, None).await?;
        transaction.commit().await?;
    }
    Ok(Connections { reader, point_reader: Db::new(Link::Postgres(readers)), writer: Source::Postgres(writer) })
}

async fn postgres_pool(url: &str, size: u32) -> Result<DatabaseConnection> {
    let session = [
        ("synchronous_commit", "on"),
        // A stalled process must not keep the write lock from the others.
        ("idle_in_transaction_session_timeout", "15s"),
        // Plans are cached, and one made while a table was still empty would go on scanning it.
        ("enable_seqscan", "off"),
        ("jit", "off"),
        ("client_min_messages", "warning"),
    ];
    let mut options = ConnectOptions::new(url);
    options
        .sqlx_logging(false)
        .max_connections(size)
        .acquire_timeout(POSTGRES_WAIT)
        .test_before_acquire_if_idle_for(Duration::from_secs(1))
        .set_application_name("versia-node")
        .map_sqlx_postgres_opts(move |options| options.options(session).statement_cache_capacity(256));
    // sea-orm's message for a malformed URL quotes it, password and all.
    Database::connect(options)
        .await
        .map_err(|error| Error::Database(format!("cannot connect to PostgreSQL: {error}").replace(url, "database.url")))
}

async fn needs_migration(db: &Db) -> Result<bool> {
    let ledger = if db.is_postgres() {
        "SELECT 1 WHERE to_regclass('seaql_migrations') IS NOT NULL"
    } else {
        "SELECT 1 FROM sqlite_master WHERE name = 'seaql_migrations'"
    };
    if !db.exists(sql!(ledger)).await? {
        return Ok(true);
    }
    let applied: Vec<String> = db.column(sql!("SELECT version FROM seaql_migrations")).await?;
    match applied.iter().find(|name| SCRIPTS.iter().all(|script| script.name != *name)) {
        Some(unknown) => Err(Error::NewerRelease(unknown.clone())),
        None => Ok(applied.len() < SCRIPTS.len()),
    }
}
