//! The process under test.

use std::{
    collections::HashMap,
    fs::{self, File},
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use futures_util::future::try_join_all;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::{net::TcpSocket, time::sleep};
use tokio_rustls::TlsConnector;

use crate::{
    load::{Connection, PATIENCE, drive},
    peers::Peers,
    postgres::Postgres,
    request::Request,
    tls::Tls,
};

pub const DOMAIN: &str = "node.bench.test";
pub const CONNECTIONS: usize = 64;

pub struct Node {
    /// An administrator's token.
    pub admin: String,
    pub postgres: Option<Postgres>,
    binary: PathBuf,
    process: Option<Child>,
    connector: TlsConnector,
    /// Linux lets the node listen beside this socket, but hands the port to nobody else between two starts.
    port: TcpSocket,
    folder: TempDir,
}

impl Node {
    /// Starts a node with the default settings, but without rate limits.
    pub async fn new(
        binary: PathBuf,
        folder: TempDir,
        tls: &Tls,
        peers: &Peers,
        postgres: Option<Postgres>,
    ) -> Result<Self> {
        let port = TcpSocket::new_v4()?;
        port.set_reuseaddr(true)?;
        port.bind(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)))?;
        let mut settings = json!({
            "instance.domain": DOMAIN,
            "http.listen": port.local_addr()?,
            "tls.mode": "files",
            "tls.certificate": "leaf.pem",
            "tls.private_key": "leaf.key",
            "federation.root_certificates": ["authority.pem"],
            "limits.requests_per_minute": 0,
        });
        if let Some(postgres) = &postgres {
            settings["database.url"] = postgres.url.as_str().into();
        }
        for signer in &peers.signers {
            settings[format!("federation.addresses.\"{}\"", signer.domain())] = json!(peers.address);
        }
        // JSON's strings, numbers and lists are TOML as well.
        let config = settings.as_object().into_iter().flatten().map(|(key, value)| format!("{key} = {value}\n"));
        for (name, contents) in [
            ("config.toml", &config.collect()),
            ("authority.pem", &tls.authority_pem),
            ("leaf.pem", &tls.certificate_pem),
            ("leaf.key", &tls.key_pem),
        ] {
            fs::write(folder.path().join(name), contents)?;
        }
        let connector = tls.connector.clone();
        let mut node = Self { admin: String::new(), postgres, binary, process: None, connector, port, folder };
        node.start().await?;
        let created = node.command().args(["token", "create"]).output()?;
        ensure!(created.status.success(), "no token: {}", String::from_utf8_lossy(&created.stderr));
        node.admin = String::from_utf8(created.stdout)?.trim().into();
        Ok(node)
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.binary);
        // They could point it at a real node's database.
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"VERSIA_")) {
            command.env_remove(name);
        }
        command.current_dir(self.folder.path()).stdin(Stdio::null());
        command
    }

    /// Returns once it has answered.
    pub async fn start(&mut self) -> Result<()> {
        let log = File::options().create(true).append(true).open(self.folder.path().join("serve.log"))?;
        self.process = Some(self.command().arg("serve").stdout(Stdio::null()).stderr(log).spawn()?);
        let (health, started) = (Request::new("GET", "/health", "", "", 200), Instant::now());
        while let Err(error) = self.call(&health).await {
            if started.elapsed() > PATIENCE
                || self.process.as_mut().is_some_and(|it| !matches!(it.try_wait(), Ok(None)))
            {
                bail!("the node did not start: {error:#}\n{}", self.log_tail());
            }
            sleep(Duration::from_millis(1)).await;
        }
        Ok(())
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            // It may have ended by itself.
            let _ = process.kill();
            let _ = process.wait();
        }
    }

    pub fn pid(&self) -> Result<u32> {
        Ok(self.process.as_ref().context("the node is not running")?.id())
    }

    pub fn show_log(&self) {
        eprintln!("the end of the node's log:\n{}", self.log_tail());
    }

    fn log_tail(&self) -> String {
        let log = fs::read_to_string(self.folder.path().join("serve.log")).unwrap_or_default();
        log.lines().skip(log.lines().count().saturating_sub(10)).collect::<Vec<_>>().join("\n")
    }

    pub async fn connection(&self) -> Result<Connection> {
        Connection::open(&self.connector, self.port.local_addr()?).await
    }

    pub async fn connections(&self, count: usize) -> Result<Vec<Connection>> {
        try_join_all((0..count).map(|_| self.connection())).await
    }

    /// Returns the body as JSON, or null.
    pub async fn call(&self, request: &Request) -> Result<Value> {
        Ok(self.connection().await?.send(request).await?.json().unwrap_or_default())
    }

    /// Sends requests that are not measured.
    pub async fn send_all(&self, requests: &[Request]) -> Result<()> {
        drive(&mut self.connections(CONNECTIONS.min(requests.len())).await?, requests).await.map(drop)
    }

    /// Creates a user, whose id is their name, and returns their token.
    pub async fn user(&self, name: &str) -> Result<String> {
        let profile = json!({ "type": "User", "id": name, "username": name, "indexable": true });
        self.call(&Request::publish(&self.admin, &profile)).await?;
        let created = self.call(&Request::write(&self.admin, "POST", "/tokens", &json!({ "user": name }), 201)).await?;
        Ok(created["token"].as_str().context("no token in the answer")?.into())
    }

    /// The values of some metrics, named without `versia_`.
    pub async fn metrics<const N: usize>(&self, names: [&str; N]) -> Result<[f64; N]> {
        let mut connection = self.connection().await?;
        let text = str::from_utf8(connection.send(&Request::read(&self.admin, "/metrics")).await?.body)?;
        let samples: HashMap<_, _> =
            text.lines().filter_map(|it| it.strip_prefix("versia_")?.split_once(' ')).collect();
        let mut values = [0.0; N];
        for (value, name) in values.iter_mut().zip(names) {
            *value = samples.get(name).with_context(|| format!("no metric {name}"))?.parse()?;
        }
        Ok(values)
    }

    /// Waits until nothing is left to send or fetch, so that it is not charged to the next round.
    pub async fn settle(&self) -> Result<()> {
        let started = Instant::now();
        while self.metrics(["deliveries_queued", "jobs_queued"]).await? != [0.0; 2] {
            ensure!(started.elapsed() < PATIENCE, "the node's queues do not empty");
            sleep(Duration::from_millis(20)).await;
        }
        Ok(())
    }

    /// Waits until everything can be searched for, so that indexing is not measured as part of something else.
    pub async fn finish_indexing(&self) -> Result<()> {
        let (mut left, mut last_progress) = (f64::MAX, Instant::now());
        while left > 0.0 {
            let [now] = self.metrics(["index_backlog"]).await?;
            if now < left {
                (left, last_progress) = (now, Instant::now());
            }
            ensure!(last_progress.elapsed() < PATIENCE, "the node has stopped indexing");
            sleep(Duration::from_millis(100)).await;
        }
        Ok(())
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.kill();
    }
}
