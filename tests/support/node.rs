//! A real `versia-node serve` process.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    net::SocketAddr,
    ops::Deref,
    path::PathBuf,
    process::{Child, ExitStatus, Stdio},
    sync::Arc,
};

use tempfile::TempDir;
use tokio::process::Command;

use super::{
    Api, Output, Port, User, Value, With, World, cli,
    database::{self, Postgres},
    eventually, json, run, tls, wait_for,
};

const LOG_LINES_SHOWN: usize = 60;

/// A node with its folder and database. It stands for the application API as an administrator, too.
///
/// Dropping it kills the process, and shows its log if the test is failing.
pub struct Node {
    pub domain: String,
    admin: Api,
    process: Option<Child>,
    settings: BTreeMap<String, Value>,
    roots: String,
    port: Arc<Port>,
    postgres: Option<Arc<Postgres>>,
    folder: TempDir,
}

impl Deref for Node {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.admin
    }
}

impl Node {
    /// A configured node that has never started.
    pub async fn prepare(world: &World, domain: &str) -> Self {
        Self::prepare_on(world, domain, database::server().as_deref()).await
    }

    /// The same on a given PostgreSQL server, or else on SQLite.
    pub async fn prepare_on(world: &World, domain: &str, server: Option<&str>) -> Self {
        let postgres = match server {
            Some(server) => Some(Arc::new(Postgres::create(server).await)),
            None => None,
        };
        Self::lay_out(world, domain, world.port(domain).clone(), postgres)
    }

    /// Starts another process of the same node, on a port of its own. It needs PostgreSQL.
    pub async fn twin(&self, world: &World) -> Self {
        let database = self.postgres.clone().expect("a node on PostgreSQL; set TEST_POSTGRES_URL");
        let mut twin = Self::lay_out(world, &self.domain, Port::reserve().into(), Some(database));
        twin.start_with_token(&self.token).await;
        twin
    }

    fn lay_out(world: &World, domain: &str, port: Arc<Port>, postgres: Option<Arc<Postgres>>) -> Self {
        let (roots, leaf) = (world.authority.pem(), world.authority.issue(domain));
        let addresses = world.addresses().map(|(name, at)| (format!("federation.addresses.{name:?}"), json!(at)));
        let mut node = Self {
            domain: domain.into(),
            admin: Api::new(tls::client(&roots, domain, port.address), "https", domain, port.address),
            process: None,
            settings: addresses.collect(),
            roots,
            port,
            postgres,
            folder: TempDir::new().unwrap(),
        };
        for (name, contents) in [("roots.pem", &node.roots), ("leaf.pem", &leaf.certificate), ("leaf.key", &leaf.key)] {
            fs::write(node.path(name), contents).unwrap();
        }
        node.configure(json!({
            "instance.domain": domain,
            "http.listen": node.address(),
            "tls.mode": "files",
            "tls.certificate": "leaf.pem",
            "tls.private_key": "leaf.key",
            "database.url": node.postgres.as_ref().map(|database| &database.url),
            "federation.root_certificates": ["roots.pem"],
            "federation.retry_delay": "100ms",
            "federation.key_refetch_interval": "200ms",
            "federation.request_timeout": "1m",
            "limits.requests_per_minute": 0,
            "log.level": "debug",
        }));
        node
    }

    /// Changes settings, given as `{"section.key": value}`, from the next start on. Null removes one.
    pub fn configure(&mut self, settings: Value) {
        self.settings.extend(serde_json::from_value::<BTreeMap<_, _>>(settings).unwrap());
        self.settings.retain(|_, value| !value.is_null());
        // JSON's strings, numbers, flags and lists are TOML as well.
        let text: String = self.settings.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        fs::write(self.path("config.toml"), text).unwrap();
    }

    /// Has the node dial `address` for `domain`, from the next start on.
    pub fn route(&mut self, domain: &str, address: SocketAddr) {
        self.configure(json!({ format!("federation.addresses.{domain:?}"): address }));
    }

    /// A file in the node's folder, which holds `config.toml` and `data`.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn address(&self) -> SocketAddr {
        self.port.address
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("serve.log")).unwrap_or_default()
    }

    /// Runs a command of the program in the node's folder.
    pub async fn cli(&self, arguments: &[&str]) -> Output {
        self.cli_reading(arguments, "").await
    }

    pub async fn cli_reading(&self, arguments: &[&str], input: &str) -> Output {
        run(cli::program(arguments).current_dir(self.folder.path()), input.as_bytes()).await
    }

    /// A user who can sign in with [`PASSWORD`](super::PASSWORD).
    pub async fn user_with_password(&self, name: &str) -> User {
        let user = self.user(name).await;
        self.put(&format!("/users/{name}/password"), json!({ "password": super::PASSWORD })).await.expect(204);
        user
    }

    /// Changes the database behind the node's back.
    pub async fn execute_sql(&self, statement: &str) {
        match &self.postgres {
            Some(database) => database.execute(statement).await,
            None => rusqlite::Connection::open(self.path("data/node.db")).unwrap().execute_batch(statement).unwrap(),
        }
    }

    /// Starts the process and waits until it answers.
    pub async fn start(&mut self) {
        self.spawn(cli::program(&["serve"]));
        self.ready().await;
    }

    /// The same for a node whose database already has this administrator's token.
    pub async fn start_with_token(&mut self, token: &str) {
        self.admin = self.admin.with_token(token);
        self.start().await;
    }

    /// Starts the process without waiting for it.
    pub fn spawn(&mut self, command: Command) {
        assert!(self.process.is_none(), "{} is already running", self.domain);
        let log = File::options().create(true).append(true).open(self.path("serve.log")).unwrap();
        let mut command = command.into_std();
        self.process = Some(command.current_dir(self.folder.path()).stdout(Stdio::null()).stderr(log).spawn().unwrap());
    }

    /// Trusts these certificates instead of the world's when talking to the node.
    pub fn trust(&mut self, roots: String) {
        self.roots = roots;
    }

    /// Waits until the process answers, on a new connection.
    pub async fn ready(&mut self) {
        let scheme = if self.settings["tls.mode"] == "proxy" { "http" } else { "https" };
        let own = self.path("data/self-signed.pem");
        let api = wait_for("the node to start", async || {
            let ended = self.process.as_mut().expect("a started node").try_wait().unwrap();
            assert_eq!(ended, None, "{} did not start", self.domain);
            let roots = fs::read_to_string(&own).unwrap_or_else(|_| self.roots.clone());
            let api = Api::new(tls::client(&roots, &self.domain, self.address()), scheme, &self.domain, self.address());
            let health = api.http.get(api.url("/health")).send().await;
            health.is_ok_and(|answer| answer.status() == 200).then_some(api)
        })
        .await;
        let token = match self.admin.token.as_str() {
            "" => self.cli(&["token", "create"]).await.success(),
            token => token.into(),
        };
        self.admin = api.with_token(&token);
    }

    pub fn pid(&self) -> String {
        self.process.as_ref().expect("a running node").id().to_string()
    }

    /// Ends the process as `kill -9` does.
    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            // It may have ended by itself.
            let _ = process.kill();
            let _ = process.wait();
        }
    }

    /// Sends SIGTERM, without waiting.
    pub async fn terminate(&self) {
        run(Command::new("sh").args(["-c", r#"kill -TERM "$0""#, &self.pid()]), b"").await.success();
    }

    /// Waits for the process to end.
    pub async fn ended(&mut self) -> ExitStatus {
        let process = self.process.as_mut().expect("a running node");
        let status = wait_for("the node to end", async || process.try_wait().unwrap()).await;
        self.process = None;
        status
    }

    /// Shuts down gracefully.
    pub async fn stop(&mut self) {
        self.terminate().await;
        assert!(self.ended().await.success(), "{} did not shut down cleanly", self.domain);
    }

    pub async fn restart(&mut self) {
        self.stop().await;
        self.start().await;
    }

    /// Creates a user, whose id is their name, with a token.
    pub async fn user(&self, name: &str) -> User {
        self.user_with(name, json!({})).await
    }

    /// The same with other profile fields.
    pub async fn user_with(&self, name: &str, fields: Value) -> User {
        let reference = self.create(json!({ "type": "User", "id": name, "username": name }).with(fields)).await;
        let created = self.post("/tokens", json!({ "user": name })).await.expect(201);
        User::new(self.with_token(created["token"].as_str().unwrap()), reference)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!(
                "--- log of {} ---\n{}",
                self.domain,
                lines[lines.len().saturating_sub(LOG_LINES_SHOWN)..].join("\n")
            );
        }
    }
}

/// Waits until these nodes have nothing left to send or fetch. What has not happened by then never will.
pub async fn settle(nodes: &[&Node]) {
    let writes_when_idle = async || {
        let mut writes = Vec::new();
        for node in nodes {
            let metrics = node.metrics().await;
            if metrics["versia_deliveries_queued"] + metrics["versia_jobs_queued"] + metrics["versia_index_backlog"] > 0
            {
                return None;
            }
            writes.push(metrics["versia_store_writes_total"]);
        }
        Some(writes)
    };
    // One node may give another work between two looks, so two rounds must agree.
    eventually("the nodes to settle", async || {
        let first = writes_when_idle().await;
        first.is_some() && first == writes_when_idle().await
    })
    .await;
}
