//! Mock instances, all behind one listener on a thread of its own. The name in the TLS handshake tells them apart.

use std::{
    net::{Ipv4Addr, SocketAddr},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use bytes::Bytes;
use http::{HeaderValue, Request, Response, StatusCode, header};
use http_body_util::{BodyExt, Full};
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo},
    server::conn::auto,
};
use serde_json::json;
use tokio::sync::watch;
use tokio::{
    net::{TcpSocket, TcpStream},
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;
use versia_crypto::{Message, PrivateKey, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, Domain};

use crate::{
    entities::{entity, user},
    load::PATIENCE,
    request::{ENTITIES, INBOX},
    tls::ZONE,
};

pub const INSTANCES: usize = 1000;

pub struct Peers {
    pub address: SocketAddr,
    pub signers: Vec<Signer>,
    received: AtomicUsize,
    down: watch::Sender<bool>,
}

impl Peers {
    pub fn start(acceptor: TlsAcceptor) -> Result<Arc<Self>> {
        let signer = |n| anyhow::Ok(Signer::new(Domain::parse(&format!("p{n}.{ZONE}"))?, PrivateKey::generate()?));
        let socket = TcpSocket::new_v4()?;
        socket.bind((Ipv4Addr::LOCALHOST, 0).into())?;
        let peers = Arc::new(Self {
            address: socket.local_addr()?,
            signers: (0..INSTANCES).map(signer).collect::<Result<_>>()?,
            received: AtomicUsize::new(0),
            down: watch::Sender::new(false),
        });
        let (runtime, served) = (tokio::runtime::Builder::new_current_thread().enable_all().build()?, peers.clone());
        std::thread::spawn(move || {
            if let Err(error) = runtime.block_on(served.listen(socket, acceptor)) {
                eprintln!("the mock peers failed: {error:#}");
            }
        });
        Ok(peers)
    }

    /// Requests to all inboxes so far.
    pub fn received(&self) -> usize {
        self.received.load(Relaxed)
    }

    pub async fn receive(&self, total: usize) -> Result<()> {
        let arrival = async {
            while self.received() < total {
                sleep(Duration::from_millis(1)).await;
            }
        };
        timeout(PATIENCE, arrival).await.map_err(|_| anyhow!("{} deliveries never came", total - self.received()))
    }

    /// Cuts every connection, and every later one.
    pub fn go_down(&self) {
        self.down.send_replace(true);
    }

    async fn listen(self: Arc<Self>, socket: TcpSocket, acceptor: TlsAcceptor) -> Result<()> {
        let (listener, mut down, mut connections) = (socket.listen(4096)?, self.down.subscribe(), JoinSet::new());
        loop {
            tokio::select! {
                accepted = listener.accept() => drop(connections.spawn(self.clone().serve(accepted?.0, acceptor.clone()))),
                Some(_) = connections.join_next() => {}
                _ = down.changed() => break,
            }
        }
        drop(connections);
        // The port stays taken, or the node's retries could reach whatever got it next.
        loop {
            listener.accept().await?;
        }
    }

    async fn serve(self: Arc<Self>, stream: TcpStream, acceptor: TlsAcceptor) -> Result<()> {
        stream.set_nodelay(true)?;
        let stream = acceptor.accept(stream).await?;
        let name = stream.get_ref().1.server_name();
        let peer = self.signers.iter().position(|it| Some(it.domain().as_str()) == name).context("no such peer")?;
        let service = service_fn(move |request| self.clone().answer(peer, request));
        let builder = auto::Builder::new(TokioExecutor::new());
        builder.serve_connection(TokioIo::new(stream), service).await.map_err(|error| anyhow!(error))
    }

    async fn answer(self: Arc<Self>, peer: usize, request: Request<Incoming>) -> hyper::Result<Response<Full<Bytes>>> {
        let ((head, body), signer) = (request.into_parts(), &self.signers[peer]);
        let (path, mut response) = (head.uri.path(), Response::default());
        if path == INBOX {
            body.collect().await?;
            self.received.fetch_add(1, Relaxed);
            *response.status_mut() = StatusCode::ACCEPTED;
        } else if let Some(document) = document(signer, path) {
            signer.sign(&Message::new("GET", path, document.as_bytes()), unix_now()).write_to(response.headers_mut());
            response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(CONTENT_TYPE));
            *response.body_mut() = document.into();
        } else {
            *response.status_mut() = StatusCode::NOT_FOUND;
        }
        Ok(response)
    }
}

fn document(signer: &Signer, path: &str) -> Option<String> {
    Some(match path {
        "/.well-known/versia" => json!({ "versions": ["0.6.0"] }).to_string(),
        "/.versia/v0.6/instance" => entity(
            "InstanceMetadata",
            json!({
                "name": "Mock",
                "domain": signer.domain(),
                "software": { "name": "versia-bench", "version": env!("CARGO_PKG_VERSION") },
                "compatibility": { "versions": ["0.6.0"], "extensions": [] },
                "public_key": { "algorithm": "ed25519", "key": signer.public_key().to_spki_base64() },
            }),
        ),
        _ => {
            let rest = path.strip_prefix(ENTITIES)?.strip_prefix("/User/")?;
            match rest.split_once("/collections/") {
                Some((id, _)) => json!({ "author": id, "items": [], "total": 0 }).to_string(),
                None => user(rest),
            }
        }
    })
}
