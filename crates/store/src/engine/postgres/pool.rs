//! Connections for reuse, and transactions on them.
//!
//! The driver's own pool pings each connection that comes back, without a time limit. That is a round trip for every
//! use, and a silent connection keeps its place for good.

use std::{
    fmt,
    sync::Arc,
    time::{Duration, Instant},
};

use sea_orm::{
    DbErr, ExecResult, ProxyDatabaseTrait, ProxyExecResult, ProxyRow, QueryResult, Statement,
    sqlx::{
        self,
        postgres::{PgDatabaseError, PgSeverity},
    },
};
use tokio::{
    sync::{Mutex, OwnedSemaphorePermit, Semaphore},
    time::timeout,
};

use super::{
    connection::{Connection, Outcome},
    server::Server,
};
use crate::engine::sqlite::failure;

const WAIT_FOR_TURN: Duration = Duration::from_secs(5);
/// Routers forget a connection that is idle for long.
const MAX_IDLE: Duration = Duration::from_secs(120);
/// A session's memory on the server only grows.
const MAX_AGE: Duration = Duration::from_secs(1800);

pub struct Pool {
    server: Arc<Server>,
    turns: Arc<Semaphore>,
    /// Each with the time of its last use, the latest last.
    idle: parking_lot::Mutex<Vec<(Connection, Instant)>>,
}

/// Dropping it closes its connection, which rolls it back.
pub struct Transaction {
    pool: Arc<Pool>,
    /// `None` once the transaction is over or the connection is lost.
    held: Mutex<Option<(Connection, OwnedSemaphorePermit)>>,
}

impl Pool {
    pub(super) fn new(server: Arc<Server>, size: usize) -> Arc<Self> {
        Arc::new(Self { server, turns: Arc::new(Semaphore::new(size)), idle: Default::default() })
    }

    pub async fn query(self: &Arc<Self>, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let (turn, pool) = (self.turn().await?, self.clone());
        // A task of its own, so that a caller who hangs up neither costs a connection nor frees the turn early.
        let read = tokio::spawn(async move {
            let (_turn, statement) = (turn, &statement);
            let read = |mut connection: Connection| async move { Ok((connection.read(statement).await?, connection)) };
            let (outcome, connection) = pool.with_connection(read).await?;
            pool.put_back(connection);
            Ok(rows(outcome))
        });
        read.await.map_err(failure)?
    }

    /// Begins a transaction of the given mode with the statements of `opening`.
    pub async fn begin(self: &Arc<Self>, mode: &str, opening: &str) -> Result<Transaction, DbErr> {
        let turn = self.turn().await?;
        let begin =
            |mut connection: Connection| async move { connection.begin(mode, opening).await.map(|()| connection) };
        let connection = self.with_connection(begin).await?;
        Ok(Transaction { pool: self.clone(), held: Mutex::new(Some((connection, turn))) })
    }

    async fn turn(&self) -> Result<OwnedSemaphorePermit, DbErr> {
        let turn = timeout(WAIT_FOR_TURN, self.turns.clone().acquire_owned()).await;
        turn.map_err(|_| failure("every connection to PostgreSQL is busy"))?.map_err(failure)
    }

    /// `work` must change nothing: if a kept connection turns out to be dead, it runs again on a new one.
    async fn with_connection<T, F>(&self, work: impl Fn(Connection) -> F) -> Result<T, DbErr>
    where
        F: Future<Output = sqlx::Result<T>>,
    {
        if let Some(connection) = self.take_idle() {
            match work(connection).await {
                // Whatever ended this one has most likely ended the others.
                Err(error) if ends_connection(&error) => self.idle.lock().clear(),
                outcome => return outcome.map_err(failure),
            }
        }
        let opened = Box::pin(Connection::open(self.server.clone())).await;
        let connection = opened.map_err(|error| failure(format_args!("cannot connect to PostgreSQL: {error}")))?;
        work(connection).await.map_err(failure)
    }

    fn take_idle(&self) -> Option<Connection> {
        let mut idle = self.idle.lock();
        idle.retain(|(connection, used_at)| used_at.elapsed() < MAX_IDLE && connection.opened_at.elapsed() < MAX_AGE);
        idle.pop().map(|(connection, _)| connection)
    }

    fn put_back(&self, mut connection: Connection) {
        connection.is_patient = false;
        self.idle.lock().push((connection, Instant::now()));
    }
}

impl Transaction {
    /// For statements that may take hours, and that a server too busy to be asked about them must not cut short.
    pub fn patient(mut self) -> Self {
        if let Some((connection, _)) = self.held.get_mut() {
            connection.is_patient = true;
        }
        self
    }

    pub async fn query(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.run(&statement).await.map(rows)
    }

    /// Without values, the text may hold several statements.
    pub async fn execute(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        Ok(ProxyExecResult::new(0, self.run(&statement).await?.changed).into())
    }

    async fn run(&self, statement: &Statement) -> Result<Outcome, DbErr> {
        let mut held = self.held.lock().await;
        let (connection, _) = held.as_mut().ok_or_else(lost)?;
        let outcome = match statement.values {
            Some(_) => connection.run(statement).await,
            None => connection.run_script(&statement.sql).await,
        };
        held.take_if(|_| outcome.as_ref().is_err_and(ends_connection));
        outcome.map_err(failure)
    }

    pub async fn commit(&self) -> Result<(), DbErr> {
        self.end("COMMIT").await
    }

    pub async fn rollback(&self) -> Result<(), DbErr> {
        self.end("ROLLBACK").await
    }

    async fn end(&self, command: &str) -> Result<(), DbErr> {
        let (mut connection, _turn) = self.held.lock().await.take().ok_or_else(lost)?;
        connection.end(command).await.map_err(failure)?;
        self.pool.put_back(connection);
        Ok(())
    }
}

/// A transaction as a sea-orm connection, which the migrator needs.
pub struct Driver(pub Arc<Transaction>);

impl fmt::Debug for Driver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Driver").finish_non_exhaustive()
    }
}

#[async_trait::async_trait]
impl ProxyDatabaseTrait for Driver {
    async fn query(&self, statement: Statement) -> Result<Vec<ProxyRow>, DbErr> {
        Ok(self.0.query(statement).await?.iter().map(sea_orm::from_query_result_to_proxy_row).collect())
    }

    async fn execute(&self, statement: Statement) -> Result<ProxyExecResult, DbErr> {
        self.0.execute(statement).await.map(Into::into)
    }
}

fn rows(outcome: Outcome) -> Vec<QueryResult> {
    outcome.rows.into_iter().map(Into::into).collect()
}

fn lost() -> DbErr {
    failure("the connection to PostgreSQL was lost")
}

/// Everything does, except the server's refusal of one statement.
fn ends_connection(error: &sqlx::Error) -> bool {
    let refusal = error.as_database_error().and_then(|error| error.try_downcast_ref::<PgDatabaseError>());
    refusal.is_none_or(|refusal| refusal.severity() != PgSeverity::Error)
}
