use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use sea_orm::{
    ConnectionTrait, DbBackend, DbErr, ExecResult, FromQueryResult, ProxyExecResult, QueryResult, Statement,
    StatementBuilder, TryGetable,
};

use super::{builder::rebind, postgres, sql::Sql, sqlite};
use crate::{Result, page::Cursor};

/// Something to run queries on: the database, or the transaction of a write.
pub struct Db {
    pub(super) link: Link,
    pub(super) statements: AtomicU64,
    /// PostgreSQL abandons a transaction at its first error, even one that the caller goes on to ignore.
    pub(super) failed: AtomicBool,
    /// New entities that go in before the next statement of a PostgreSQL transaction, so none can miss them.
    pub(crate) appended: parking_lot::Mutex<Vec<Vec<sea_orm::Value>>>,
}

pub(super) enum Link {
    SqliteInline(Arc<sqlite::Readers>),
    SqliteOffloaded(Arc<sqlite::Readers>),
    SqliteSession(sqlite::Session),
    Postgres(Arc<postgres::Pool>),
    PostgresTransaction(postgres::Transaction),
}

impl Db {
    pub(super) fn new(link: Link) -> Self {
        Self { link, statements: AtomicU64::new(0), failed: AtomicBool::new(false), appended: Default::default() }
    }

    pub(crate) fn is_postgres(&self) -> bool {
        matches!(self.link, Link::Postgres(_) | Link::PostgresTransaction(_))
    }

    pub(crate) fn statement(&self, sql: Sql) -> Statement {
        let values = Some(sea_orm::Values(sql.values));
        Statement { sql: sql.text, values, db_backend: self.get_database_backend() }
    }

    fn rebound(&self, query: &impl StatementBuilder) -> Statement {
        self.statement(rebind(query.build(&self.get_database_backend())))
    }

    pub(crate) async fn rows(&self, sql: Sql) -> Result<Vec<QueryResult>> {
        Ok(self.query_all_raw(self.statement(sql)).await?)
    }

    /// Visits the rows of a SQLite session's query without holding them all.
    pub(crate) fn each_sqlite_row(&self, sql: Sql, mut visit: impl FnMut(QueryResult) -> Result<()>) -> Result<()> {
        let Link::SqliteSession(session) = &self.link else {
            return Err(sqlite::failure("not a SQLite session").into());
        };
        sqlite::each_row(&session.lock(), &self.statement(sql), |row| visit(row.into()))
    }

    pub(crate) async fn all<T: FromQueryResult>(&self, sql: Sql) -> Result<Vec<T>> {
        let rows = self.rows(sql).await?;
        Ok(rows.iter().map(|row| T::from_query_result(row, "")).collect::<Result<_, _>>()?)
    }

    pub(crate) async fn one<T: FromQueryResult>(&self, sql: Sql) -> Result<Option<T>> {
        Ok(self.all(sql).await?.pop())
    }

    /// The values of a query with one column.
    pub(crate) async fn column<T: TryGetable>(&self, sql: Sql) -> Result<Vec<T>> {
        let rows = self.rows(sql).await?;
        Ok(rows.iter().map(|row| row.try_get_by_index(0)).collect::<Result<_, _>>()?)
    }

    /// The rows of a query with the columns `at` and `seq`.
    pub(crate) async fn cursors(&self, sql: Sql) -> Result<Vec<Cursor>> {
        let read = |row: &QueryResult| Ok(Cursor { at: row.try_get("", "at")?, seq: row.try_get("", "seq")? });
        self.rows(sql).await?.iter().map(read).collect()
    }

    /// The value of a query with one column and at most one row. A null is `None`.
    pub(crate) async fn value<T: TryGetable>(&self, sql: Sql) -> Result<Option<T>> {
        Ok(self.column::<Option<T>>(sql).await?.pop().flatten())
    }

    pub(crate) async fn count(&self, sql: Sql) -> Result<u64> {
        Ok(self.value::<i64>(sql).await?.unwrap_or(0).max(0).unsigned_abs())
    }

    pub(crate) async fn exists(&self, mut sql: Sql) -> Result<bool> {
        sql.text.push_str(" LIMIT 1");
        Ok(!self.rows(sql).await?.is_empty())
    }

    pub(super) async fn flush_appended(&self) -> Result<(), DbErr> {
        let Link::PostgresTransaction(transaction) = &self.link else { return Ok(()) };
        let rows = std::mem::take(&mut *self.appended.lock());
        for insert in Sql::inserts(crate::entities::INSERT_MANY, rows) {
            self.note(transaction.execute(self.statement(insert)).await)?;
        }
        Ok(())
    }

    fn note<T>(&self, result: Result<T, DbErr>) -> Result<T, DbErr> {
        self.statements.fetch_add(1, Relaxed);
        result.inspect_err(|_| self.failed.store(true, Relaxed))
    }
}

fn read_only() -> DbErr {
    DbErr::Custom("a change was attempted outside a write".into())
}

#[async_trait::async_trait]
impl ConnectionTrait for Db {
    fn get_database_backend(&self) -> DbBackend {
        if self.is_postgres() { DbBackend::Postgres } else { DbBackend::Sqlite }
    }

    async fn execute<S: StatementBuilder>(&self, query: &S) -> Result<ExecResult, DbErr> {
        self.execute_raw(self.rebound(query)).await
    }

    async fn query_one<S: StatementBuilder>(&self, query: &S) -> Result<Option<QueryResult>, DbErr> {
        self.query_one_raw(self.rebound(query)).await
    }

    async fn query_all<S: StatementBuilder>(&self, query: &S) -> Result<Vec<QueryResult>, DbErr> {
        self.query_all_raw(self.rebound(query)).await
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.flush_appended().await?;
        self.note(match &self.link {
            Link::SqliteSession(session) => sqlite::execute(&session.lock(), &statement),
            Link::PostgresTransaction(transaction) => transaction.execute(statement).await,
            _ => Err(read_only()),
        })
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.flush_appended().await?;
        self.note(match &self.link {
            Link::SqliteSession(session) => {
                session.lock().execute_batch(sql).map(|()| ProxyExecResult::default().into()).map_err(sqlite::failure)
            }
            Link::PostgresTransaction(transaction) => {
                transaction.execute(Statement::from_string(DbBackend::Postgres, sql)).await
            }
            _ => Err(read_only()),
        })
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        Ok(self.query_all_raw(statement).await?.into_iter().next())
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.flush_appended().await?;
        self.note(match &self.link {
            Link::SqliteInline(readers) => readers.query(&statement),
            Link::SqliteOffloaded(readers) => readers.query_offloaded(statement).await,
            Link::SqliteSession(session) => sqlite::query(&session.lock(), &statement),
            Link::Postgres(pool) => pool.query(statement).await,
            Link::PostgresTransaction(transaction) => transaction.query(statement).await,
        })
    }
}
