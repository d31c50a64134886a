//! One of the demo's nodes, and a client for its API.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
use reqwest::{Method, StatusCode};
use serde_json::Value;
use versia_core::{auth::staff::Administrator, files, node::Node};

use crate::{
    config_file,
    net::{
        listener,
        tls::{self, Files},
    },
    serve::Server,
};

const DOMAINS: [&str; 2] = ["north.test", "south.test"];
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Site {
    pub server: Server,
    pub config: PathBuf,
    pub certificate: PathBuf,
    /// An administrator's.
    pub token: String,
    http: reqwest::Client,
}

pub async fn start_pair(folder: &Path) -> Result<[Site; 2]> {
    let bind = || listener::bind(([127, 0, 0, 1], 0).into());
    let sockets = [bind()?, bind()?];
    let mut addresses = String::new();
    for (domain, socket) in DOMAINS.iter().zip(&sockets) {
        Files::self_signed(&folder.join(domain), domain)?;
        addresses += &format!("\"{domain}\" = \"{}\"\n", socket.local_addr()?);
    }
    let start = async |domain: &str, socket: tokio::net::TcpListener| {
        let text = format!(
            "[instance]\ndomain = \"{domain}\"\ndata_dir = \"{domain}\"\n\n[http]\nlisten = \"{}\"\n\n\
             [federation]\nroot_certificates = {:?}\n\n[federation.addresses]\n{addresses}",
            socket.local_addr()?,
            DOMAINS.map(|domain| format!("{domain}/self-signed.pem")),
        );
        let config = folder.join(format!("{domain}.toml"));
        std::fs::write(&config, &text)?;
        let node = Node::open(config_file::parse(&text, &config)?).await?;
        let (token, _) = node.tokens.create(&Administrator::OPERATOR, None, "demo").await?;
        let certificate = Files::self_signed(&folder.join(domain), domain)?.certificate;
        let http = client(&certificate)?;
        anyhow::Ok(Site { server: Server::start(node, socket).await?, config, certificate, token, http })
    };
    let [first, second] = sockets;
    Ok([start(DOMAINS[0], first).await?, start(DOMAINS[1], second).await?])
}

fn client(certificate: &Path) -> Result<reqwest::Client> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(files::read_certificates(certificate)?);
    let tls = rustls::ClientConfig::builder_with_provider(tls::provider()).with_safe_default_protocol_versions()?;
    let tls = tls.with_root_certificates(roots).with_no_client_auth();
    Ok(reqwest::Client::builder().tls_backend_preconfigured(tls).no_proxy().timeout(PATIENCE).build()?)
}

impl Site {
    pub fn domain(&self) -> &str {
        self.server.node.instance.domain()
    }

    /// The answer's JSON; null for 404 and for an answer without a body.
    pub async fn call(&self, token: &str, method: Method, path: &str, body: Value) -> Result<Value> {
        let mut request = self
            .http
            .request(method.clone(), format!("https://{}/node/v1{path}", self.server.address))
            .bearer_auth(token);
        if !body.is_null() {
            request = request.json(&body);
        }
        let response = request.send().await?;
        let (status, text) = (response.status(), response.text().await?);
        if text.is_empty() || (status == StatusCode::NOT_FOUND && method == Method::GET) {
            return Ok(Value::Null);
        }
        ensure!(status.is_success(), "{method} {path} on {} answered {status}: {text}", self.domain());
        Ok(serde_json::from_str(&text)?)
    }

    pub async fn get(&self, path: &str) -> Result<Value> {
        self.call(&self.token, Method::GET, path, Value::Null).await
    }

    /// Returns the entity's reference, which is empty for a transient one.
    pub async fn publish(&self, token: &str, entity: Value) -> Result<String> {
        Ok(self.call(token, Method::POST, "/entities", entity).await?["reference"]
            .as_str()
            .unwrap_or_default()
            .to_owned())
    }

    /// Reads `path` until the answer is as wanted.
    pub async fn until(&self, path: &str, wanted: impl Fn(&Value) -> bool) -> Result<Value> {
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            let answer = self.get(path).await?;
            if wanted(&answer) {
                return Ok(answer);
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        bail!("{path} on {} did not change as expected", self.domain())
    }
}
