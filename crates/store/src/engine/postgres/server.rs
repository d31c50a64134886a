//! Opening connections, and asking the server about one that has stopped answering.

use std::{
    io,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use sea_orm::sqlx::{self, AssertSqlSafe, ConnectOptions, Connection as _, Executor, PgConnection, Row};
use tokio::{
    sync::Mutex,
    time::{Instant, sleep, timeout, timeout_at},
};

use super::url::Target;

/// What every statement runs under.
pub const SETTINGS: [(&str, &str); 5] = [
    ("synchronous_commit", "on"),
    // A stalled process must not keep the write lock from the others.
    ("idle_in_transaction_session_timeout", "15s"),
    // Plans are cached, and one made while a table was still empty would go on scanning it.
    ("enable_seqscan", "off"),
    ("jit", "off"),
    ("client_min_messages", "warning"),
];
/// Sent beside the settings. If it is missing from the session, a pooler has dropped them.
pub const DIRECT_MARK: &str = "versia.direct";
/// How poolers refuse a start-up parameter: a protocol violation, or an unsupported feature.
const REFUSED_PARAMETER: [&str; 2] = ["08P01", "0A000"];
const RECONNECT_PAUSE: Duration = Duration::from_millis(250);

/// How long an answer may take before the server is asked about it, and the time between two such questions.
const ASK_EVERY: Duration = Duration::from_secs(3);
/// How long an answer is waited for that the server is not working on.
const IDLE_PATIENCE: Duration = Duration::from_secs(6);
/// How long an answer is waited for while the server cannot be asked.
const BLIND_PATIENCE: Duration = Duration::from_secs(20);

pub struct Server {
    target: Target,
    refuses_settings: AtomicBool,
    /// Questions take turns, so that they add one connection at most.
    asking: Mutex<()>,
}

/// The server's process behind a connection.
pub struct Backend {
    pub pid: i32,
    /// A condition on `pg_stat_activity` that a later holder of the same `pid` does not meet.
    pub is_same: String,
}

pub fn timed_out(what: &str) -> sqlx::Error {
    io::Error::new(io::ErrorKind::TimedOut, what).into()
}

impl Server {
    pub fn new(target: Target) -> Self {
        Self { target, refuses_settings: AtomicBool::new(false), asking: Mutex::new(()) }
    }

    /// Waits for a server that is just starting, within the time limit.
    pub async fn connect(&self) -> sqlx::Result<PgConnection> {
        let deadline = Instant::now() + self.target.connect_timeout;
        loop {
            match timeout_at(deadline, self.connect_once()).await.map_err(|_| timed_out("connecting timed out"))? {
                Err(error) if may_be_starting(&error) && Instant::now() + 2 * RECONNECT_PAUSE < deadline => {
                    sleep(RECONNECT_PAUSE).await;
                }
                outcome => return outcome,
            }
        }
    }

    async fn connect_once(&self) -> sqlx::Result<PgConnection> {
        let options = &self.target.options;
        if !self.refuses_settings.load(Relaxed) {
            match options.clone().options(SETTINGS).options([(DIRECT_MARK, "on")]).connect().await {
                Err(sqlx::Error::Database(error))
                    if REFUSED_PARAMETER.contains(&&*error.code().unwrap_or_default()) => {}
                outcome => return outcome,
            }
        }
        options.connect().await.inspect(|_| self.refuses_settings.store(true, Relaxed))
    }

    /// Resolves once an answer is no longer worth waiting for. A time limit could not tell a dead connection from a
    /// long statement or a wait for the write lock, so the server is asked, over a new connection.
    ///
    /// A `patient` caller gives up only on the server's word.
    pub async fn silence(&self, backend: Option<&Backend>, patient: bool) {
        let Some(backend) = backend else { return sleep(IDLE_PATIENCE).await };
        let mut working_at = Instant::now();
        let mut was_idle = false;
        loop {
            sleep(ASK_EVERY).await;
            let is_working = self.ask(backend.is_working()).await;
            match is_working {
                Some(true) => working_at = Instant::now(),
                // Found idle just once, it may have answered this very moment.
                Some(false) if was_idle => break,
                None if !patient && working_at.elapsed() >= BLIND_PATIENCE => break,
                _ => {}
            }
            was_idle = is_working == Some(false);
        }
    }

    /// Ends a session that may not hear its connection close, and with it the locks that it holds.
    /// Should that fail, the server ends the session itself once it has been idle in a transaction for too long.
    pub async fn end(&self, backend: &Backend) {
        let Backend { pid, is_same } = backend;
        self.ask(format!("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = {pid} AND {is_same}"))
            .await;
    }

    /// The answer to a yes-or-no question, where no row means no. `None` if the server cannot be reached or cannot tell.
    async fn ask(&self, question: String) -> Option<bool> {
        let ask = async {
            let _turn = self.asking.lock().await;
            let mut connection = self.connect_once().await.ok()?;
            let row = connection.fetch_optional(AssertSqlSafe(question)).await.ok()?;
            // Only spares the server a line in its log.
            let _ = connection.close().await;
            row.map_or(Some(false), |row| row.try_get(0).ok().flatten())
        };
        timeout(self.target.connect_timeout, Box::pin(ask)).await.ok().flatten()
    }
}

impl Backend {
    /// A process that waits for its client is not at work, even in the middle of a statement.
    fn is_working(&self) -> String {
        let Self { pid, is_same } = self;
        format!(
            "SELECT CASE WHEN state <> 'disabled' THEN state = 'active' AND wait_event_type IS DISTINCT FROM 'Client' END
             FROM pg_stat_activity WHERE pid = {pid} AND ({is_same}) IS NOT FALSE"
        )
    }
}

fn may_be_starting(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Io(error) => error.kind() == io::ErrorKind::ConnectionRefused,
        sqlx::Error::Database(error) => error.is_transient_in_connect_phase(),
        _ => false,
    }
}
