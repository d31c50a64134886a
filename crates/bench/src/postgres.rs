//! A PostgreSQL database that lasts as long as the run.

use std::{collections::HashMap, fs, process::Command, time::Duration};

use anyhow::{Context, Result, ensure};
use url::Url;

use crate::process;

pub struct Postgres {
    pub url: String,
    server: String,
    name: String,
    is_local: bool,
}

fn psql(url: &str, statement: &str) -> Result<String> {
    let arguments = ["--no-psqlrc", "--no-password", "-qAt", "--dbname", url, "--command", statement];
    let output = Command::new("psql").args(arguments).output().context("--postgres needs psql")?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8(output.stdout)?)
}

impl Postgres {
    pub fn create(server: &str) -> Result<Self> {
        let mut url = Url::parse(server).context("--postgres takes a postgres:// URL")?;
        let name = format!("versia_bench_{:016x}", fastrand::u64(..));
        psql(server, &format!("CREATE DATABASE {name}"))?;
        url.set_path(&name);
        let is_local = matches!(url.host_str(), None | Some("" | "localhost" | "127.0.0.1" | "[::1]"));
        Ok(Self { url: url.into(), server: server.into(), name, is_local })
    }

    /// The CPU time of each backend of this database. The server's shared processes, such as the checkpointer, are left out.
    pub fn backends(&self) -> Result<HashMap<u32, Duration>> {
        if !self.is_local {
            return Ok(HashMap::new());
        }
        let pids = psql(&self.server, &format!("SELECT pid FROM pg_stat_activity WHERE datname = '{}'", self.name))?;
        // The numbers of a server in a container name other processes here.
        let is_here =
            |pid: &u32| fs::read_to_string(format!("/proc/{pid}/comm")).is_ok_and(|it| it.starts_with("post"));
        let pids = pids.lines().filter_map(|pid| pid.parse().ok()).filter(is_here);
        Ok(pids.filter_map(|pid| Some((pid, process::cpu(pid).ok()?))).collect())
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        if let Err(error) = psql(&self.server, &format!("DROP DATABASE {} WITH (FORCE)", self.name)) {
            eprintln!("the database {} is left behind: {error:#}", self.name);
        }
    }
}
