//! PostgreSQL databases that last as long as a test.

mod pgbouncer;
mod relay;

use std::{fs, os::unix::fs::MetadataExt, path::PathBuf, process::Command};

pub use pgbouncer::PgBouncer;
pub use relay::Relay;
use tempfile::TempDir;

use super::{Port, run};

/// The server that nodes use, if they are not to use SQLite.
pub fn server() -> Option<String> {
    std::env::var("TEST_POSTGRES_URL").ok().filter(|url| !url.is_empty())
}

fn psql(url: &str, statement: &str) -> Command {
    let mut command = Command::new("psql");
    command.args(["--no-psqlrc", "--no-password", "--quiet", "--dbname", url, "--command", statement]);
    command
}

pub struct Postgres {
    pub url: String,
    server: String,
    name: String,
}

impl Postgres {
    pub async fn create(server: &str) -> Self {
        Self::create_with(server, "").await
    }

    pub async fn create_encoded(server: &str, encoding: &str) -> Self {
        Self::create_with(server, &format!("ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")).await
    }

    async fn create_with(server: &str, options: &str) -> Self {
        let name = format!("versia_test_{}", uuid::Uuid::new_v4().simple());
        run(&mut psql(server, &format!("CREATE DATABASE {name} {options}")).into(), b"").await.success();
        let mut url = url::Url::parse(server).expect("a postgres:// URL");
        url.set_path(&name);
        Self { url: url.into(), server: server.into(), name }
    }

    pub async fn execute(&self, statement: &str) {
        run(&mut psql(&self.url, statement).into(), b"").await.success();
    }

    /// Changes a default, given as `name = value`, for new sessions.
    pub async fn set(&self, setting: &str) {
        self.execute(&format!("ALTER DATABASE {} SET {setting}", self.name)).await;
    }

    pub async fn end_sessions(&self) {
        let others = "datname = current_database() AND pid <> pg_backend_pid()";
        self.execute(&format!("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}")).await;
    }

    pub async fn copy_from(&self, other: &Self) {
        let copy = r#"pg_dump --dbname "$0" | psql --no-psqlrc --quiet --set ON_ERROR_STOP=1 --dbname "$1""#;
        run(tokio::process::Command::new("sh").args(["-c", copy, &other.url, &self.url]), b"").await.success();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        let dropped = psql(&self.server, &format!("DROP DATABASE {} WITH (FORCE)", self.name)).output();
        if !dropped.is_ok_and(|output| output.status.success()) {
            eprintln!("the database {} is left behind", self.name);
        }
    }
}

/// A PostgreSQL server of a test's own, which it may stop.
pub struct Cluster {
    folder: TempDir,
    port: Port,
    /// PostgreSQL refuses to run as root.
    is_root: bool,
}

impl Cluster {
    pub async fn create() -> Self {
        let folder = TempDir::new_in("/tmp").unwrap();
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        if is_root {
            run(tokio::process::Command::new("chown").arg("postgres").arg(folder.path()), b"").await.success();
        }
        let cluster = Self { folder, port: Port::reserve(), is_root };
        let options = ["--username", "test", "--auth", "trust", "--encoding", "UTF8", "--no-locale", "--no-sync"];
        run(&mut cluster.tool("initdb", &options).into(), b"").await.success();
        cluster.start().await;
        cluster
    }

    pub fn url(&self) -> String {
        format!("postgres://test@{}/postgres", self.port.address)
    }

    pub async fn start(&self) {
        let options = format!("-p {} -h 127.0.0.1 -k '' -c fsync=off", self.port.address.port());
        run(&mut self.tool("pg_ctl", &["start", "--log", "log", "-o", &options]).into(), b"").await.success();
    }

    /// Stops as in a crash, so that the next start has to recover.
    pub async fn crash(&self) {
        run(&mut self.stop_command().into(), b"").await.success();
    }

    fn stop_command(&self) -> Command {
        self.tool("pg_ctl", &["stop", "--mode", "immediate"])
    }

    fn tool(&self, name: &str, arguments: &[&str]) -> Command {
        // Debian keeps the server's programs off the PATH.
        let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let installed = versions.map(|version| version.path().join("bin").join(name)).filter(|path| path.exists());
        let program = installed.max().unwrap_or_else(|| PathBuf::from(name));
        let mut command = Command::new(if self.is_root { "runuser".as_ref() } else { program.as_os_str() });
        if self.is_root {
            command.args(["-u", "postgres", "--"]).arg(&program);
        }
        command.current_dir(self.folder.path()).args(["--pgdata", "data"]).args(arguments);
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // It may be stopped already.
        let _ = self.stop_command().output();
    }
}
