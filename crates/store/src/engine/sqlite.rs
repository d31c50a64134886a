//! Runs sea-orm's statements on SQLite in the calling thread.
//!
//! sea-orm's own driver passes each statement to a worker thread and back, which costs several times as much as
//! the statements on the inbox's path do.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{
    CachedStatement, Connection,
    config::DbConfig,
    types::{ToSqlOutput, ValueRef},
};
use sea_orm::{DbErr, ExecResult, ProxyDatabaseTrait, ProxyExecResult, ProxyRow, QueryResult, Statement, Value};
use tokio::sync::Semaphore;

/// How long a write waits for another process's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(15);
const PREPARED_STATEMENTS: usize = 256;
const FLUSH_TRIES: usize = 10;
const OFFLOADED_QUERIES: usize = 4;

/// One connection, for the statements of one transaction at a time.
pub type Session = Arc<Mutex<Connection>>;

pub fn connect(path: &Path, pragmas: &str) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    connection.set_prepared_statement_cache_capacity(PREPARED_STATEMENTS);
    // Otherwise SQLite plans a statement again whenever a bound value might change the plan.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    connection.execute_batch(pragmas)?;
    Ok(connection)
}

pub fn connect_writer(path: &Path) -> rusqlite::Result<Session> {
    // A larger cache is slower: most commits walk all of it, and a miss only costs a copy from the kernel's.
    let pragmas = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
        PRAGMA cache_size = -2000; PRAGMA temp_store = MEMORY; PRAGMA secure_delete = ON;
        PRAGMA wal_autocheckpoint = 16000; PRAGMA journal_size_limit = 67108864";
    Ok(Arc::new(Mutex::new(connect(path, pragmas)?)))
}

fn connect_reader(path: &Path) -> rusqlite::Result<Connection> {
    connect(path, "PRAGMA query_only = ON; PRAGMA cache_size = -1000")
}

/// Read connections, opened on demand: at most one for each runtime thread, and [`OFFLOADED_QUERIES`] more.
pub struct Readers {
    path: PathBuf,
    idle: Mutex<Vec<Connection>>,
    offloaded: Arc<Semaphore>,
}

impl Readers {
    pub fn new(path: PathBuf) -> Arc<Self> {
        Arc::new(Self { path, idle: Mutex::default(), offloaded: Arc::new(Semaphore::new(OFFLOADED_QUERIES)) })
    }

    /// A connection of its own, for work that spans statements.
    pub fn session(&self) -> rusqlite::Result<Session> {
        Ok(Arc::new(Mutex::new(connect(&self.path, "")?)))
    }

    /// Writes wait meanwhile, so each try is short.
    pub fn flush_log(&self) -> Result<(), DbErr> {
        let connection = connect(&self.path, "PRAGMA busy_timeout = 250").map_err(failure)?;
        for _ in 0..FLUSH_TRIES {
            let busy: bool =
                connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0)).map_err(failure)?;
            if !busy {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(250));
        }
        Err(failure("a long read keeps the log from being emptied"))
    }

    pub fn query(&self, statement: &Statement) -> Result<Vec<QueryResult>, DbErr> {
        let idle = self.idle.lock().pop();
        let connection = idle.map_or_else(|| connect_reader(&self.path), Ok).map_err(failure)?;
        let rows = query(&connection, statement);
        self.idle.lock().push(connection);
        rows
    }

    pub async fn query_offloaded(self: &Arc<Self>, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        let turn = self.offloaded.clone().acquire_owned().await.map_err(failure)?;
        let readers = self.clone();
        let run = move || {
            let _turn = turn;
            readers.query(&statement)
        };
        tokio::task::spawn_blocking(run).await.map_err(failure)?
    }
}

/// A session as a sea-orm connection, which the migrator needs.
#[derive(Debug)]
pub struct Driver(pub Session);

#[async_trait::async_trait]
impl ProxyDatabaseTrait for Driver {
    async fn query(&self, statement: Statement) -> Result<Vec<ProxyRow>, DbErr> {
        query(&self.0.lock(), &statement)
    }

    async fn execute(&self, statement: Statement) -> Result<ProxyExecResult, DbErr> {
        match statement.values {
            Some(_) => execute(&self.0.lock(), &statement).map(Into::into),
            None => self.0.lock().execute_batch(&statement.sql).map(|()| ProxyExecResult::default()).map_err(failure),
        }
    }
}

pub fn failure(error: impl std::fmt::Display) -> DbErr {
    DbErr::Custom(error.to_string())
}

pub fn execute(connection: &Connection, statement: &Statement) -> Result<ExecResult, DbErr> {
    let changed = prepare(connection, statement)?.raw_execute().map_err(failure)?;
    Ok(ProxyExecResult::new(connection.last_insert_rowid().unsigned_abs(), changed as u64).into())
}

pub fn query<R: From<ProxyRow>>(connection: &Connection, statement: &Statement) -> Result<Vec<R>, DbErr> {
    let mut rows = Vec::new();
    each_row(connection, statement, |row| {
        rows.push(row.into());
        Ok::<_, DbErr>(())
    })?;
    Ok(rows)
}

pub fn each_row<E: From<DbErr>>(
    connection: &Connection,
    statement: &Statement,
    mut visit: impl FnMut(ProxyRow) -> Result<(), E>,
) -> Result<(), E> {
    let mut prepared = prepare(connection, statement)?;
    let mut rows = prepared.raw_query();
    while let Some(row) = rows.next().map_err(failure)? {
        let mut values = BTreeMap::new();
        for (index, column) in row.as_ref().columns().enumerate() {
            let value = match row.get_ref(index).map_err(failure)? {
                // sea-orm reads a value of another type than the one asked for as null.
                ValueRef::Null => Value::Char(None),
                ValueRef::Integer(flag) if column.decl_type() == Some("BOOLEAN") => (flag != 0).into(),
                ValueRef::Integer(number) => number.into(),
                ValueRef::Real(number) => number.into(),
                ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned().into(),
                ValueRef::Blob(bytes) => bytes.to_vec().into(),
            };
            values.insert(column.name().to_owned(), value);
        }
        visit(ProxyRow::new(values))?;
    }
    Ok(())
}

fn prepare<'c>(connection: &'c Connection, statement: &Statement) -> Result<CachedStatement<'c>, DbErr> {
    // SQLite numbers `$n` by first use, and `?n` by n.
    let mut prepared = connection.prepare_cached(&statement.sql.replace('$', "?")).map_err(failure)?;
    let values = statement.values.iter().flat_map(|values| &values.0).take(prepared.parameter_count());
    for (index, value) in values.enumerate() {
        let value = match value {
            Value::Bool(Some(flag)) => ValueRef::Integer(i64::from(*flag)),
            Value::BigInt(Some(number)) => ValueRef::Integer(*number),
            Value::BigUnsigned(Some(number)) => ValueRef::Integer(i64::try_from(*number).unwrap_or(i64::MAX)),
            Value::Double(Some(number)) => ValueRef::Real(*number),
            Value::String(Some(text)) => ValueRef::Text(text.as_bytes()),
            Value::Bytes(Some(bytes)) => ValueRef::Blob(bytes),
            null if *null == null.as_null() => ValueRef::Null,
            _ => return Err(failure("a value of a type that the schema does not use")),
        };
        prepared.raw_bind_parameter(index + 1, ToSqlOutput::Borrowed(value)).map_err(failure)?;
    }
    Ok(prepared)
}
