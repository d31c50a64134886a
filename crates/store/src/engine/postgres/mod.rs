//! Runs sea-orm's statements on PostgreSQL.

mod connection;
mod pool;
mod server;
mod url;

use std::sync::Arc;

pub use pool::{Driver, Pool, Transaction};
use sea_orm::DbErr;

use crate::{Error, Result};

const READERS: usize = 8;

/// Makes the writers of all processes take turns, as SQLite does by itself. Rules can then read and write without
/// races, and ids become visible in order, so that a reader of events never skips one.
const WRITE_LOCK: &str = "SELECT pg_advisory_xact_lock(hashtext('versia-node'))";

pub struct Pools {
    pub readers: Arc<Pool>,
    pub writer: Arc<Pool>,
    pub warnings: Vec<String>,
}

impl Pools {
    /// Connections are opened when they are needed.
    pub fn new(url: &str) -> Result<Self> {
        let mut target = url::Target::parse(url).map_err(|why| Error::Database(format!("database.url: {why}")))?;
        let warnings = std::mem::take(&mut target.warnings);
        let server = Arc::new(server::Server::new(target));
        Ok(Self { readers: Pool::new(server.clone(), READERS), writer: Pool::new(server, 1), warnings })
    }
}

impl Pool {
    /// Waits for the write lock. At a stricter level of isolation, what was written meanwhile would stay unseen.
    pub async fn begin_write(self: &Arc<Self>) -> Result<Transaction, DbErr> {
        self.begin("ISOLATION LEVEL READ COMMITTED", WRITE_LOCK).await
    }

    /// A view of one instant, for reading whole tables at any pace.
    pub async fn begin_snapshot(self: &Arc<Self>) -> Result<Transaction, DbErr> {
        let opening = "SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL enable_seqscan = on";
        self.begin("ISOLATION LEVEL REPEATABLE READ READ ONLY", opening).await.map(Transaction::patient)
    }
}
