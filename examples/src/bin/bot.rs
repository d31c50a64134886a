//! Reads a node's event stream and replies to every note that mentions the token's user.
//!
//! The id of the last event handled is kept in a file, so mentions made while the bot is down are answered when it
//! is back. `docs/building/examples.md` shows a run.

use std::{env, fs, path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Context, Result, bail};
use reqwest::{Method, RequestBuilder, StatusCode};
use rustls::pki_types::{CertificateDer, pem::PemObject};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use versia_entity::{Domain, Entity, FullReference, Note};

const USAGE: &str = "usage: BOT_TOKEN=vn_... bot URL STATE_FILE [CERTIFICATE.pem]";
const REPLY: &str = "You called?";
const RECONNECT_AFTER: Duration = Duration::from_secs(2);
/// The node sends a comment every 15 s, so a longer silence means a dead connection.
const SILENCE: Duration = Duration::from_secs(45);

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let mut arguments = env::args().skip(1);
    let (Some(url), Some(state), Ok(token)) = (arguments.next(), arguments.next(), env::var("BOT_TOKEN")) else {
        bail!(USAGE);
    };
    let api = Api { http: http_client(arguments.next())?, url, token };
    let identity: Value = api.request(Method::GET, "/me").send().await?.error_for_status()?.json().await?;
    let me = FullReference::parse(identity["user"].as_str().context("the token must be a user's")?)?;
    eprintln!("answering mentions of {me}");

    let bot = Bot { api, me, state: state.into() };
    loop {
        if let Err(error) = bot.follow_events().await {
            eprintln!("{error:#}; reconnecting");
        }
        tokio::time::sleep(RECONNECT_AFTER).await;
    }
}

struct Bot {
    api: Api,
    me: FullReference,
    state: PathBuf,
}

impl Bot {
    async fn follow_events(&self) -> Result<()> {
        let mut request = self.api.request(Method::GET, "/events");
        if let Ok(id) = fs::read_to_string(&self.state) {
            request = request.header("Last-Event-ID", id.trim());
        }
        let mut stream = request.send().await?.error_for_status()?;
        let mut buffer = Vec::new();
        while let Some(chunk) = stream.chunk().await? {
            buffer.extend_from_slice(&chunk);
            while let Some(end) = buffer.windows(2).position(|pair| pair == b"\n\n") {
                self.handle(&String::from_utf8(buffer.drain(..end + 2).collect())?).await?;
            }
        }
        Ok(())
    }

    async fn handle(&self, event: &str) -> Result<()> {
        let field = |name: &str| event.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
        if let (Some("created"), Some(data)) = (field("event:"), field("data:")) {
            let data: Value = serde_json::from_str(data)?;
            if data["type"] == "Note" {
                self.answer(&FullReference::parse(data["reference"].as_str().unwrap_or_default())?).await?;
            }
        }
        // Saved last, so that an event that failed comes again.
        if let Some(id) = field("id:") {
            fs::write(&self.state, id).with_context(|| format!("cannot write {}", self.state.display()))?;
        }
        Ok(())
    }

    async fn answer(&self, reference: &FullReference) -> Result<()> {
        let response = self.api.request(Method::GET, &format!("/entities/Note/{reference}")).send().await?;
        if response.status() == StatusCode::NOT_FOUND {
            return Ok(()); // deleted since
        }
        let entity = Entity::from_value(response.error_for_status()?.json::<Value>().await?["entity"].take())?;
        let note = entity.get::<Note>().context("not a note")?;

        // A bare reference belongs to the instance that wrote the note.
        let origin = Domain::parse(reference.host())?;
        let author = note.author.resolve(&origin);
        let is_from_a_bot = entity.json()["content"]["text/plain"]["content"] == REPLY;
        if author == self.me || is_from_a_bot || !note.mentions.iter().any(|user| user.resolve(&origin) == self.me) {
            return Ok(());
        }

        // The same note always gives the same id, so a second reply to it is refused with 409.
        let hash = Sha256::digest(format!("{} {reference}", self.me));
        let id: String = hash[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        let reply = json!({
            "type": "Note",
            "id": id,
            "replies_to": reference,
            "mentions": [author],
            "group": (entity.json()["group"] == "public").then_some("public"),
            "content": { "text/plain": { "content": REPLY } },
        });
        let status = self.api.request(Method::POST, "/entities").json(&reply).send().await?.status();
        if status.is_server_error() {
            bail!("the node answered {status}");
        }
        println!("reply to {reference}: {status}");
        Ok(())
    }
}

struct Api {
    http: reqwest::Client,
    url: String,
    token: String,
}

impl Api {
    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let url = format!("{}/node/v1{path}", self.url.trim_end_matches('/'));
        self.http.request(method, url).bearer_auth(&self.token)
    }
}

/// Trusts the public authorities, and `certificate` besides.
fn http_client(certificate: Option<String>) -> Result<reqwest::Client> {
    let mut roots = rustls::RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    if let Some(path) = certificate {
        roots.add(CertificateDer::from_pem_file(&path).with_context(|| format!("cannot read {path}"))?)?;
    }
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, which Versia does not require")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(reqwest::Client::builder().tls_backend_preconfigured(tls).read_timeout(SILENCE).build()?)
}
