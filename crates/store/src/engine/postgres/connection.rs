//! One connection, direct or through a pooler such as PgBouncer.
//!
//! A pooler may hand each transaction to another session, and does not say whether it will. So behind one, everything
//! runs in a transaction that makes the settings for itself, and no prepared statement is kept.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::TryStreamExt;
use sea_orm::{
    Statement, Value, Values,
    sqlx::{self, AssertSqlSafe, Either, Execute, Executor, PgConnection, Postgres, Row, postgres::PgRow},
};
use sea_query_sqlx::SqlxValues;
use tokio::time::sleep;

use super::server::{Backend, DIRECT_MARK, SETTINGS, Server, timed_out};

/// The process, and the start of the current transaction.
const IDENTIFY: &str = "SELECT pg_backend_pid(), quote_literal(now())";
const SLOWEST_BYTES_PER_SECOND: usize = 256 << 10;

pub struct Connection {
    raw: PgConnection,
    server: Arc<Server>,
    is_direct: bool,
    /// Behind a pooler, it is known only within a transaction.
    backend: Option<Backend>,
    pub opened_at: Instant,
    /// As for [`Server::silence`].
    pub is_patient: bool,
}

#[derive(Default)]
pub struct Outcome {
    pub rows: Vec<PgRow>,
    pub changed: u64,
}

impl Connection {
    pub async fn open(server: Arc<Server>) -> sqlx::Result<Self> {
        let raw = server.connect().await?;
        let mut connection =
            Self { raw, server, is_direct: false, backend: None, opened_at: Instant::now(), is_patient: false };
        let found =
            connection.run_script(&format!("{IDENTIFY} WHERE current_setting('{DIRECT_MARK}', true) = 'on'")).await?;
        connection.backend = backend(&found, "backend_start <=")?;
        connection.is_direct = connection.backend.is_some();
        Ok(connection)
    }

    /// Runs a query that is part of no transaction.
    pub async fn read(&mut self, statement: &Statement) -> sqlx::Result<Outcome> {
        if self.is_direct {
            return self.run(statement).await;
        }
        self.begin_pooled("READ ONLY").await?;
        let outcome = self.run(statement).await?;
        self.end("COMMIT").await.map(|()| outcome)
    }

    /// Begins a transaction of the given mode with the statements of `opening`.
    pub async fn begin(&mut self, mode: &str, opening: &str) -> sqlx::Result<()> {
        if self.is_direct {
            return self.run_script(&format!("BEGIN {mode}; {opening}")).await.map(drop);
        }
        self.begin_pooled(mode).await?;
        self.run_script(opening).await.map(drop)
    }

    async fn begin_pooled(&mut self, mode: &str) -> sqlx::Result<()> {
        let settings = SETTINGS.map(|(name, value)| format!("SET LOCAL {name} = '{value}';")).concat();
        self.backend =
            backend(&self.run_script(&format!("BEGIN {mode}; {settings} {IDENTIFY}")).await?, "xact_start =")?;
        Ok(())
    }

    /// Ends the transaction with `COMMIT` or `ROLLBACK`.
    pub async fn end(&mut self, command: &str) -> sqlx::Result<()> {
        self.run_script(command).await?;
        self.backend.take_if(|_| !self.is_direct);
        Ok(())
    }

    pub async fn run(&mut self, statement: &Statement) -> sqlx::Result<Outcome> {
        let values = SqlxValues(statement.values.clone().unwrap_or(Values(Vec::new())));
        let sending = Duration::from_secs((values.0.iter().map(size).sum::<usize>() / SLOWEST_BYTES_PER_SECOND) as u64);
        let query = sqlx::query_with(AssertSqlSafe(statement.sql.as_str()), values).persistent(self.is_direct);
        self.exchange(query, sending).await
    }

    /// Runs any number of statements without values, in one round trip.
    pub async fn run_script(&mut self, script: &str) -> sqlx::Result<Outcome> {
        self.exchange(sqlx::raw_sql(AssertSqlSafe(script)), Duration::ZERO).await
    }

    /// The server looks idle while a statement is on its way, so no questions are asked during `sending`.
    async fn exchange<'q>(
        &mut self,
        query: impl Execute<'q, Postgres> + 'q,
        sending: Duration,
    ) -> sqlx::Result<Outcome> {
        let (mut answers, mut outcome) = (self.raw.fetch_many(query), Outcome::default());
        loop {
            let silence = async {
                sleep(sending).await;
                self.server.silence(self.backend.as_ref(), self.is_patient).await;
            };
            tokio::select! {
                biased;
                answer = answers.try_next() => match answer? {
                    Some(Either::Left(done)) => outcome.changed += done.rows_affected(),
                    Some(Either::Right(row)) => outcome.rows.push(row),
                    None => return Ok(outcome),
                },
                () = silence => break,
            }
        }
        tracing::warn!("giving up a connection to the database that has gone silent");
        if let Some(backend) = &self.backend {
            self.server.end(backend).await;
        }
        Err(timed_out("the connection has gone silent"))
    }
}

fn size(value: &Value) -> usize {
    match value {
        Value::Bytes(Some(bytes)) => bytes.len(),
        Value::String(Some(text)) => text.len(),
        _ => 0,
    }
}

/// Reads the answer to [`IDENTIFY`], whose time completes `comparison`.
fn backend(found: &Outcome, comparison: &str) -> sqlx::Result<Option<Backend>> {
    let Some(row) = found.rows.first() else { return Ok(None) };
    let (pid, time): (i32, &str) = (row.try_get(0)?, row.try_get(1)?);
    Ok(Some(Backend { pid, is_same: format!("datname = current_database() AND {comparison} {time}") }))
}
