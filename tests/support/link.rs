//! An unreliable network in front of a node.

use std::{io, sync::Arc, time::Duration};

use bytes::Bytes;
use http::{Request, Response, header};
use http_body_util::{BodyExt, Full};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio_util::task::TaskTracker;

use super::{Api, Node, Port, World, in_time};

/// What became of the requests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub requests: u64,
    pub dropped: u64,
    pub answers_lost: u64,
    pub delayed: u64,
    pub repeated: u64,
}

enum Fate {
    Pass,
    Drop,
    LoseAnswer,
    Delay(Duration),
    /// It passes, and once more after later requests have overtaken it.
    Repeat(Duration),
}

struct Relay {
    target: Api,
    /// `None` while the link is sound.
    dice: Mutex<Option<fastrand::Rng>>,
    tally: Mutex<Tally>,
    repeats: TaskTracker,
}

/// A proxy with a certificate for the node's domain. Other nodes use it once they are routed to its port.
pub struct Link {
    pub port: Port,
    relay: Arc<Relay>,
    _server: JoinSet<()>,
}

impl Link {
    pub fn to(world: &World, node: &Node) -> Self {
        let (target, repeats) = (Api::clone(node), TaskTracker::new());
        let relay = Arc::new(Relay { target, dice: Mutex::default(), tally: Mutex::default(), repeats });
        let (port, acceptor) = (Port::reserve(), world.authority.issue(&node.domain).acceptor());
        let (listener, shared, mut server) = (port.listen(), relay.clone(), JoinSet::new());
        server.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                let (acceptor, relay) = (acceptor.clone(), shared.clone());
                connections.spawn(async move {
                    stream.set_nodelay(true)?;
                    let stream = TokioIo::new(acceptor.accept(stream).await?);
                    let service = service_fn(|request| relay.clone().handle(request));
                    http1::Builder::new().serve_connection(stream, service).await.map_err(io::Error::other)
                });
            }
        });
        Self { port, relay, _server: server }
    }

    pub fn disturb(&self, seed: u64) {
        *self.relay.dice.lock() = Some(fastrand::Rng::with_seed(seed));
    }

    /// Ends the faults, and waits for the repeats that are still to come.
    pub async fn heal(&self) {
        *self.relay.dice.lock() = None;
        self.relay.repeats.close();
        in_time("the last repeats", self.relay.repeats.wait()).await;
    }

    pub fn tally(&self) -> Tally {
        *self.relay.tally.lock()
    }
}

impl Relay {
    fn fate(&self) -> Fate {
        let (mut dice, tally) = (self.dice.lock(), &mut *self.tally.lock());
        tally.requests += 1;
        let Some(dice) = dice.as_mut() else { return Fate::Pass };
        let (count, fate) = match dice.u8(..100) {
            0..5 => (&mut tally.dropped, Fate::Drop),
            5..10 => (&mut tally.answers_lost, Fate::LoseAnswer),
            10..20 => (&mut tally.delayed, Fate::Delay(Duration::from_millis(dice.u64(..500)))),
            20..30 => (&mut tally.repeated, Fate::Repeat(Duration::from_millis(dice.u64(..2000)))),
            _ => return Fate::Pass,
        };
        *count += 1;
        fate
    }

    /// An error closes the connection without an answer.
    async fn handle(self: Arc<Self>, request: Request<Incoming>) -> io::Result<Response<Full<Bytes>>> {
        let (parts, body) = request.into_parts();
        let request = Request::from_parts(parts, body.collect().await.map_err(io::Error::other)?.to_bytes());
        let lost = || Err(io::ErrorKind::ConnectionReset.into());
        match self.fate() {
            Fate::Pass => {}
            Fate::Drop => return lost(),
            Fate::LoseAnswer => return self.forward(&request).await.and(lost()),
            Fate::Delay(pause) => tokio::time::sleep(pause).await,
            Fate::Repeat(pause) => {
                let (relay, copy) = (self.clone(), request.clone());
                self.repeats.spawn(async move {
                    tokio::time::sleep(pause).await;
                    relay.forward(&copy).await
                });
            }
        }
        self.forward(&request).await
    }

    async fn forward(&self, request: &Request<Bytes>) -> io::Result<Response<Full<Bytes>>> {
        let mut headers = request.headers().clone();
        headers.remove(header::HOST);
        let onward = self.target.http.request(request.method().clone(), self.target.url(&request.uri().to_string()));
        let answer = onward.headers(headers).body(request.body().clone()).send().await.map_err(io::Error::other)?;
        let (status, headers) = (answer.status(), answer.headers().clone());
        let mut response = Response::new(Full::new(answer.bytes().await.map_err(io::Error::other)?));
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        Ok(response)
    }
}
