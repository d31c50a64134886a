//! A scripted instance: wiremock behind a TLS front, since wiremock has no TLS of its own.

use std::net::SocketAddr;
use std::sync::Arc;

use http::HeaderMap;
use parking_lot::Mutex;
use rustls::ServerConfig;
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};
use serde_json::{Value, json};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::AbortHandle;
use tokio_rustls::TlsAcceptor;
use versia_client::{Client, Instance, Options};
use versia_crypto::{Message, PrivateKey, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, Domain, Entity, Host};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

pub const DOMAIN: &str = "peer.test";

type Connections = Arc<Mutex<Vec<AbortHandle>>>;

pub struct Peer {
    pub signer: Signer,
    /// Options by which a client finds and trusts this peer.
    pub options: Options,
    server: MockServer,
    connections: Connections,
}

impl Peer {
    pub async fn start() -> Self {
        Self::speaking("h2").await
    }

    pub async fn speaking(protocol: &str) -> Self {
        let (certificate, tls) = identity(protocol);
        let server = MockServer::builder().start().await;
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let addresses = [(domain(), listener.local_addr().unwrap())].into();
        let connections = Connections::default();
        tokio::spawn(terminate_tls(listener, tls, *server.address(), connections.clone()));
        let options = Options { root_certificates: vec![certificate], addresses, ..Options::default() };
        Self { signer: signer(DOMAIN), options, server, connections }
    }

    pub fn client(&self) -> Client {
        self.client_with(|_| {})
    }

    pub fn client_with(&self, change: impl FnOnce(&mut Options)) -> Client {
        let mut options = self.options.clone();
        change(&mut options);
        Client::new(options).unwrap()
    }

    pub fn instance(&self, software: &str) -> Instance {
        Instance {
            domain: domain(),
            key: self.signer.public_key(),
            software: software.to_owned(),
            software_version: "1.0.0".to_owned(),
            extensions: vec!["pub.versia:likes".to_owned()],
        }
    }

    /// Answers `path` with `response` and all else with 404, and forgets earlier requests.
    pub async fn serve(&self, path: &str, response: ResponseTemplate) {
        self.server.reset().await;
        Mock::given(matchers::path(path)).respond_with(response).mount(&self.server).await;
    }

    pub async fn serve_signed(&self, path: &str, document: &Value) {
        self.serve(path, signed(&self.signer, path, document, unix_now())).await;
    }

    /// How many it has accepted.
    pub fn connections(&self) -> usize {
        self.connections.lock().len()
    }

    pub fn hang_up(&self) {
        self.connections.lock().iter().for_each(AbortHandle::abort);
    }

    pub async fn requests(&self) -> Vec<Request> {
        self.server.received_requests().await.unwrap()
    }
}

/// A certificate for [`DOMAIN`], and the server's side of TLS with it.
pub fn identity(protocol: &str) -> (CertificateDer<'static>, TlsAcceptor) {
    let identity = rcgen::generate_simple_self_signed([DOMAIN.to_owned()]).unwrap();
    let certificate = identity.cert.der().clone();
    let key = PrivatePkcs8KeyDer::from(identity.signing_key.serialize_der());
    let mut tls = ServerConfig::builder_with_provider(versia_client::tls_provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate.clone()], key.into())
        .unwrap();
    tls.alpn_protocols = vec![protocol.into()];
    (certificate, Arc::new(tls).into())
}

async fn terminate_tls(listener: TcpListener, acceptor: TlsAcceptor, upstream: SocketAddr, connections: Connections) {
    while let Ok((stream, _)) = listener.accept().await {
        let handshake = acceptor.accept(stream);
        let connection = tokio::spawn(async move {
            tokio::io::copy_bidirectional(&mut handshake.await?, &mut TcpStream::connect(upstream).await?).await
        });
        connections.lock().push(connection.abort_handle());
    }
}

pub fn domain() -> Domain {
    Domain::parse(DOMAIN).unwrap()
}

pub fn host() -> Host {
    Host::from(&domain())
}

pub fn signer(domain: &str) -> Signer {
    Signer::new(Domain::parse(domain).unwrap(), PrivateKey::generate().unwrap())
}

pub fn entity() -> Entity {
    Entity::receive(user("1").to_string().as_bytes()).unwrap()
}

pub fn unsigned(document: &Value) -> ResponseTemplate {
    ResponseTemplate::new(200).set_body_raw(document.to_string(), CONTENT_TYPE)
}

pub fn signed(signer: &Signer, path: &str, document: &Value, at: i64) -> ResponseTemplate {
    let mut headers = HeaderMap::new();
    signer.sign(&Message::new("GET", path, document.to_string().as_bytes()), at).write_to(&mut headers);
    unsigned(document).append_headers(&headers)
}

pub fn user(id: &str) -> Value {
    json!({
        "type": "User", "id": id, "created_at": "2024-01-01T00:00:00Z",
        "username": "bob", "fields": [], "manually_approves_followers": false, "indexable": true,
    })
}

macro_rules! assert_fails {
    ($result:expr, $pattern:pat $(if $guard:expr)?) => {
        match $result {
            Err($pattern) $(if $guard)? => {}
            other => panic!("expected {}, got {other:?}", stringify!($pattern $(if $guard)?)),
        }
    };
}
pub(crate) use assert_fails;
