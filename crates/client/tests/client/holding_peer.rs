//! A peer that holds each request until the test lets it answer, and counts what it sees.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http::{Request, Response};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::JoinSet;
use versia_client::{Client, Error, Options, paths};

use crate::peer::{domain, entity, host, identity, signer};

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct State {
    /// Requests for these paths are held.
    pub held_paths: Vec<&'static str>,
    /// Added to each answer.
    pub headers: Vec<(&'static str, &'static str)>,
    /// So many of the next requests get no answer, and their connection is closed.
    pub hang_ups: usize,
    pub requests: usize,
    pub opened: usize,
    pub closed: usize,
    pub in_flight: usize,
    pub most_in_flight: usize,
}

pub struct HoldingPeer {
    pub client: Client,
    pub state: Arc<watch::Sender<State>>,
}

impl HoldingPeer {
    /// Over HTTP/2 it takes 32 streams on a connection.
    pub async fn speaking(protocol: &str) -> Self {
        let ((certificate, tls), listener) = (identity(protocol), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let addresses = [(domain(), listener.local_addr().unwrap())].into();
        let options =
            Options { root_certificates: vec![certificate], addresses, timeout: PATIENCE, ..Options::default() };
        let peer = Self { client: Client::new(options).unwrap(), state: Arc::default() };
        let state = peer.state.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                stream.set_nodelay(true).unwrap();
                state.send_modify(|state| state.opened += 1);
                let (handshake, state) = (tls.accept(stream), state.clone());
                tokio::spawn(async move {
                    let Ok(stream) = handshake.await else { return };
                    let mut builder = Builder::new(TokioExecutor::new());
                    builder.http2().max_concurrent_streams(32);
                    let service = service_fn(|request| answer(state.clone(), request));
                    let _ = builder.serve_connection(TokioIo::new(stream), service).await;
                    state.send_modify(|state| state.closed += 1);
                });
            }
        });
        peer
    }

    pub fn change(&self, change: impl FnOnce(&mut State)) {
        self.state.send_modify(change);
    }

    pub async fn wait_for(&self, condition: impl Fn(&State) -> bool) {
        tokio::time::timeout(PATIENCE, self.state.subscribe().wait_for(condition)).await.unwrap().unwrap();
    }
}

async fn answer(state: Arc<watch::Sender<State>>, request: Request<Incoming>) -> io::Result<Response<Full<Bytes>>> {
    let (head, body) = request.into_parts();
    body.collect().await.map_err(io::Error::other)?;
    let mut hangs_up = false;
    state.send_modify(|state| {
        (state.requests, state.in_flight) = (state.requests + 1, state.in_flight + 1);
        state.most_in_flight = state.most_in_flight.max(state.in_flight);
        hangs_up = state.hang_ups > 0;
        state.hang_ups -= usize::from(hangs_up);
    });
    state.subscribe().wait_for(|state| !state.held_paths.contains(&head.uri.path())).await.unwrap();
    state.send_modify(|state| state.in_flight -= 1);
    if hangs_up {
        return Err(io::Error::other("hanging up"));
    }
    let response = state.borrow().headers.iter().fold(Response::builder(), |it, &(name, value)| it.header(name, value));
    response.body(Full::from(r#"{"versions":[]}"#)).map_err(io::Error::other)
}

/// A fetch of [`VERSIONS`](paths::VERSIONS) or a delivery to the [`INBOX`](paths::INBOX).
pub async fn request(client: Client, path: &str) -> Result<(), Error> {
    if path == paths::INBOX {
        client.send(&signer("local.test"), &host(), &entity()).await.map(|answer| assert!(answer.is_success()))
    } else {
        client.versions(&host()).await.map(drop)
    }
}

/// Starts so many [requests](request) at once.
pub fn burst(client: &Client, path: &'static str, count: usize) -> JoinSet<Result<(), Error>> {
    (0..count).map(|_| request(client.clone(), path)).collect()
}
