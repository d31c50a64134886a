//! Connections, statements and the shared commit.

pub(crate) mod builder;
mod checkpoints;
mod db;
mod open;
mod postgres;
pub(crate) mod sql;
mod sqlite;
mod tx;
mod writer;

use std::{
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

pub use db::Db;
use db::Link;
pub use open::Location;
use sea_orm::ConnectionTrait;
use tokio::sync::watch;
pub use tx::{Signal, Tx};
use writer::Pace;

use crate::{Error, Result, Subject};

/// How long a commit vouches for the writer.
const HEALTHY_FOR: Duration = Duration::from_millis(500);

/// A handle to the database. Clones share its connections.
#[derive(Clone)]
pub struct Store(Arc<Handles>);

struct Handles {
    reader: Db,
    lookup_reader: Db,
    writer: writer::Writer,
    shared: Arc<Shared>,
    warnings: Vec<String>,
}

#[derive(Default)]
struct Shared {
    signals: [watch::Sender<()>; Signal::COUNT],
    statistics: Statistics,
    /// When the last commit ended, unless it failed.
    committed_at: parking_lot::Mutex<Option<Instant>>,
}

/// What this process has written since it opened the store.
#[derive(Debug, Default)]
pub struct Statistics {
    /// Durable commits.
    pub commits: AtomicU64,
    /// Writes that shared them.
    pub writes: AtomicU64,
    /// Statements run inside them.
    pub statements: AtomicU64,
}

impl Store {
    /// Opens the database, creating and migrating it as needed.
    pub async fn open(location: &Location) -> Result<Self> {
        Self::start(open::connect(location, true).await?)
    }

    /// Opens the database only if it needs neither creating nor migrating.
    pub async fn open_unchanged(location: &Location) -> Result<Self> {
        Self::start(open::connect(location, false).await?)
    }

    fn start(connections: open::Connections) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        let writer = writer::Writer::start(connections.writer, shared.clone())?;
        Ok(Self(Arc::new(Handles {
            reader: connections.reader,
            lookup_reader: connections.lookup_reader,
            writer,
            shared,
            warnings: connections.warnings,
        })))
    }

    /// What is amiss with the database or its URL, though it opened. The operator should be told.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Returns once the database has been seen to take reads and writes. It waits as long as a write would.
    pub async fn check_health(&self) -> Result<()> {
        self.lookup().revision().await?;
        if self.0.shared.committed_at.lock().is_some_and(|at| at.elapsed() < HEALTHY_FOR) {
            return Ok(());
        }
        // It costs no disk sync, yet fails on a database that is read-only.
        self.write(async |tx| tx.run(sql::sql!("DELETE FROM settings WHERE 1 = 0")).await.map(drop)).await
    }

    /// For any query.
    pub fn read(&self) -> &Db {
        &self.0.reader
    }

    /// For look-ups by key only: on SQLite they run on the calling thread, since a hand-over would cost more than they do.
    pub fn lookup(&self) -> &Db {
        &self.0.lookup_reader
    }

    /// Runs `work` atomically, and returns once its changes are on disk. If it fails, none of them remains.
    ///
    /// Writes run one after another, across processes too, so `work` may read and then write without a race.
    /// It must touch nothing but `tx`: it is run again when another write in the same commit has to be undone.
    pub async fn write<T, E>(&self, work: impl AsyncFn(&Tx) -> Result<T, E> + Send + 'static) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        self.write_about(None, work).await
    }

    /// The same, naming the entity that `work` will ask the circumstances of, so that a whole commit's can be read at once.
    pub async fn write_about<T, E>(
        &self,
        subject: Option<Subject>,
        work: impl AsyncFn(&Tx) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        self.0.writer.submit(subject, Pace::Prompt, work).await
    }

    /// A write that no request waits for. It is as durable, but waits a moment for others to share its commit.
    pub async fn write_unhurried<T, E>(&self, work: impl AsyncFn(&Tx) -> Result<T, E> + Send + 'static) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        self.0.writer.submit(None, Pace::Unhurried, work).await
    }

    /// Changes whenever a commit of this process, or [`Store::raise`], gives the signal.
    pub fn watch(&self, signal: Signal) -> watch::Receiver<()> {
        self.0.shared.signals[signal as usize].subscribe()
    }

    /// Gives a signal for a change that another process made.
    pub fn raise(&self, signal: Signal) {
        self.0.shared.signals[signal as usize].send_replace(());
    }

    /// A view of the database as it is at one instant.
    pub(crate) async fn snapshot(&self) -> Result<Db> {
        if let Link::Postgres(pool) = &self.0.reader.link {
            return Ok(Db::new(Link::PostgresTransaction(pool.begin_snapshot().await?)));
        }
        let db = self.sqlite_session()?;
        db.execute_unprepared("BEGIN").await?;
        Ok(db)
    }

    pub(crate) fn sqlite_session(&self) -> Result<Db> {
        match &self.0.reader.link {
            Link::SqliteOffloaded(readers) => Ok(Db::new(Link::SqliteSession(readers.session()?))),
            _ => Err(Error::Database("this is not a SQLite database".into())),
        }
    }

    /// Empties SQLite's log, so that what was just overwritten is in no file any more. Fails if a long reader, such as
    /// a backup, still needs the log.
    pub async fn flush_log(&self) -> Result<()> {
        let Link::SqliteOffloaded(readers) = &self.0.reader.link else { return Ok(()) };
        let readers = readers.clone();
        Ok(tokio::task::spawn_blocking(move || readers.flush_log()).await.map_err(sqlite::failure)??)
    }

    /// Counters of this process's writes.
    pub fn statistics(&self) -> &Statistics {
        &self.0.shared.statistics
    }
}
