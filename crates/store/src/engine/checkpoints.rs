//! Copies SQLite's log into the database on a thread of its own. Left to the writer, those scattered writes and their
//! sync would hold up every request.

use std::{
    fs::File,
    mem::ManuallyDrop,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{SyncSender, sync_channel},
    },
};

use rusqlite::Connection;

use super::sqlite::{self, Session};
use crate::Result;

/// Each statement dirties about a page. SQLite's own, higher threshold covers the ones that dirty many.
const STATEMENTS_PER_CHECKPOINT: u64 = 6000;
/// Pages that the writer can copy without anyone noticing.
const SMALL_REST: i64 = 200;
const PASSES: usize = 6;

pub(super) struct Checkpoints {
    start: SyncSender<()>,
    nearly_done: Arc<AtomicBool>,
    statements: u64,
}

/// Returns the number of pages in the log.
fn checkpoint(connection: &Connection) -> rusqlite::Result<i64> {
    connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |row| row.get(1))
}

impl Checkpoints {
    pub fn start(path: &Path) -> Result<Self> {
        let connection = sqlite::connect(path, "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")?;
        // Never closed: closing any descriptor of a file drops all of the process's locks on it, SQLite's too.
        let file = ManuallyDrop::new(File::open(path).map_err(sqlite::failure)?);
        let ((start, started), nearly_done) = (sync_channel(1), Arc::new(AtomicBool::new(false)));
        let flag = nearly_done.clone();
        let copy = move || {
            for () in started {
                let mut copied = 0;
                // A pass that fails loses nothing: the log stays, and the writer's own checkpoint follows.
                for pages in std::iter::repeat_with(|| checkpoint(&connection)).take(PASSES).map_while(Result::ok) {
                    // SQLite syncs only on the pass that catches up, which would leave it all to the writer.
                    let _ = file.sync_data();
                    if pages - std::mem::replace(&mut copied, pages) < SMALL_REST {
                        break;
                    }
                }
                flag.store(true, Relaxed);
            }
        };
        std::thread::Builder::new().name("checkpoints".into()).spawn(copy).map_err(sqlite::failure)?;
        Ok(Self { start, nearly_done, statements: 0 })
    }

    /// For the writer, between commits. The log starts over only once a checkpoint has caught up with it, so the
    /// last few pages are the writer's to copy.
    pub fn after_commit(&mut self, writer: &Session, statements: u64) {
        if self.nearly_done.swap(false, Relaxed)
            && let Err(error) = checkpoint(&writer.lock())
        {
            tracing::warn!(%error, "a checkpoint failed");
        }
        self.statements += statements;
        if self.statements >= STATEMENTS_PER_CHECKPOINT && self.start.try_send(()).is_ok() {
            self.statements = 0;
        }
    }
}
