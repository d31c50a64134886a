use std::{
    cell::{Cell, RefCell},
    ops::Deref,
    rc::Rc,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use sea_orm::{ConnectionTrait, FromQueryResult, Value};

use super::{Db, checkpoints::Checkpoints, db::Link, postgres, sql::Sql, sqlite};
use crate::{Result, entities::by_author::Arrivals, entities::prefetch::Prefetched};

/// A kind of change that a background task waits for.
#[derive(Clone, Copy, Debug)]
pub enum Signal {
    /// A delivery was queued or became due.
    Deliveries,
    /// A job was queued.
    Jobs,
    /// An event was recorded.
    Events,
}

impl Signal {
    pub(super) const COUNT: usize = 3;
}

pub(super) enum Source {
    Sqlite(sqlite::Session, Checkpoints),
    Postgres(Arc<postgres::Pool>),
}

/// The transaction of a write. It has every query of [`Db`], and sees its own changes.
pub struct Tx {
    db: Db,
    /// Whether the current write has changed anything.
    dirty: Cell<bool>,
    signals: Cell<[bool; Signal::COUNT]>,
    /// Nothing reads events inside a write, so those of a whole commit go in together.
    pub(crate) events: RefCell<Vec<Vec<Value>>>,
    pub(crate) prefetched: RefCell<Prefetched>,
    /// Outlives the transaction.
    pub(crate) arrivals: Rc<RefCell<Arrivals>>,
}

impl Deref for Tx {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.db
    }
}

impl Tx {
    pub(super) async fn begin(source: &Source, arrivals: Rc<RefCell<Arrivals>>) -> Result<Self> {
        let link = match source {
            Source::Sqlite(session, _) => Link::SqliteSession(session.clone()),
            Source::Postgres(pool) => Link::PostgresTransaction(pool.begin_write().await?),
        };
        let tx = Self {
            db: Db::new(link),
            dirty: Cell::default(),
            signals: Cell::default(),
            events: RefCell::default(),
            prefetched: RefCell::default(),
            arrivals,
        };
        if !tx.is_postgres() {
            tx.db.execute_unprepared("BEGIN IMMEDIATE").await?;
        }
        Ok(tx)
    }

    /// Returns the signals to give, and the number of statements that ran.
    pub(super) async fn commit(self) -> Result<([bool; Signal::COUNT], u64)> {
        if let Err(error) = self.finish().await {
            self.rollback().await;
            return Err(error);
        }
        if let Link::PostgresTransaction(transaction) = self.db.link {
            transaction.commit().await?;
        }
        Ok((self.signals.get(), self.db.statements.load(Relaxed)))
    }

    /// Writes what was held back, and on SQLite commits.
    async fn finish(&self) -> Result<()> {
        self.flush_events().await?;
        self.db.flush_appended().await?;
        if self.arrivals.borrow().are_due() {
            self.index_by_author().await?;
        }
        if !self.is_postgres() {
            self.db.execute_unprepared("COMMIT").await?;
        }
        Ok(())
    }

    /// A rollback fails only when the database has already abandoned the transaction.
    pub(super) async fn rollback(self) {
        match self.db.link {
            Link::PostgresTransaction(transaction) => drop(transaction.rollback().await),
            _ => drop(self.db.execute_unprepared("ROLLBACK").await),
        }
    }

    /// Whether anything was changed since the last call.
    pub(super) fn take_dirty(&self) -> bool {
        self.dirty.take()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.db.failed.load(Relaxed)
    }

    /// The connection, for a change.
    pub(crate) fn changing(&self) -> &Db {
        self.dirty.set(true);
        &self.db
    }

    pub(crate) fn signal(&self, signal: Signal) {
        let mut signals = self.signals.get();
        signals[signal as usize] = true;
        self.signals.set(signals);
    }

    /// Returns the number of rows changed.
    pub(crate) async fn run(&self, sql: Sql) -> Result<u64> {
        self.forget_prefetched_before(&sql.text);
        Ok(self.changing().execute_raw(self.statement(sql)).await?.rows_affected())
    }

    pub(crate) async fn returning<T: FromQueryResult>(&self, sql: Sql) -> Result<Vec<T>> {
        self.changing().all(sql).await
    }

    /// Inserts one row and returns its generated `key`.
    pub(crate) async fn insert(&self, mut sql: Sql, key: &str) -> Result<i64> {
        if self.is_postgres() {
            sql.text = format!("{} RETURNING {key}", sql.text);
            return Ok(self.changing().value(sql).await?.unwrap_or_default());
        }
        Ok(self.changing().execute_raw(self.statement(sql)).await?.last_insert_id().cast_signed())
    }

    /// Runs an insert of any number of rows, which take the place of `$rows` in it.
    pub(crate) async fn insert_rows(&self, insert: &str, rows: Vec<Vec<Value>>) -> Result<()> {
        for sql in Sql::inserts(insert, rows) {
            self.run(sql).await?;
        }
        Ok(())
    }
}
