//! Accepts connections and serves HTTP/1.1 or HTTP/2 on them, within the limits on their number and their time.

use std::{
    collections::HashMap,
    convert::Infallible,
    net::IpAddr,
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Context;
use axum::{Router, extract::Request, http::header};
use futures_util::FutureExt;
use http_body_util::BodyExt;
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo, TokioTimer},
    server::conn::auto::Builder,
};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpSocket, TcpStream},
    sync::Semaphore,
};
use tokio_util::{io::InspectReader, task::TaskTracker};
use tower::Service;
use versia_core::node::Node;
use versia_routes_common::address::{Socket, network_of};

use super::{
    activity::{Activity, Answering, IDLE, Verdict},
    tls::Tls,
};

const BACKLOG: u32 = 4096;
const MAX_HEADER_BYTES: u32 = 64 << 10;
const STREAMS_PER_CONNECTION: u32 = 128;

pub fn bind(address: std::net::SocketAddr) -> anyhow::Result<TcpListener> {
    let bind = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        socket.listen(BACKLOG)
    };
    bind().with_context(|| format!("cannot listen on {address} (change http.listen, or free the port)"))
}

struct Listener {
    node: Arc<Node>,
    router: Router,
    tls: Option<Tls>,
    per_address: Mutex<HashMap<IpAddr, usize>>,
}

/// Counts a connection for as long as it lives.
struct Counted(Arc<Listener>, IpAddr);

impl Counted {
    fn admit(listener: &Arc<Listener>, address: IpAddr) -> Option<Self> {
        let config = &listener.node.config;
        let exempt = config.http.trusted_proxies.iter().any(|proxy| proxy.contains(&address));
        let mut counts = listener.per_address.lock();
        let count = counts.entry(network_of(address)).or_default();
        if !exempt && *count >= config.limits.connections_per_address.get() {
            return None;
        }
        *count += 1;
        listener.node.metrics.connections.inc();
        Some(Self(listener.clone(), network_of(address)))
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.node.metrics.connections.dec();
        let mut counts = self.0.per_address.lock();
        if let Some(count) = counts.remove(&self.1).filter(|count| *count > 1) {
            counts.insert(self.1, count - 1);
        }
    }
}

/// Serves until the node shuts down and the requests under way are answered.
pub async fn serve(node: Arc<Node>, socket: TcpListener, tls: Option<Tls>, router: Router) {
    let room = Arc::new(Semaphore::new(node.config.limits.connections.get().min(Semaphore::MAX_PERMITS)));
    let listener = Arc::new(Listener { node: node.clone(), router, tls, per_address: Mutex::default() });
    let connections = TaskTracker::new();
    let accept = async {
        while let Ok(permit) = room.clone().acquire_owned().await {
            match socket.accept().await {
                Ok((stream, peer)) => {
                    let address = peer.ip().to_canonical();
                    let Some(counted) = Counted::admit(&listener, address) else { continue };
                    connections.spawn(async move {
                        counted.0.connect(stream, address).await;
                        drop((permit, counted));
                    });
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    };
    node.shutdown.run_until_cancelled(accept).await;
    drop(socket);
    connections.close();
    connections.wait().await;
}

impl Listener {
    async fn connect(&self, stream: TcpStream, address: IpAddr) {
        // Only latency depends on it.
        let _ = stream.set_nodelay(true);
        let Some(tls) = &self.tls else {
            return self.converse(stream, address, false).await;
        };
        let handshake = tokio::time::timeout(self.node.config.limits.header_timeout, Box::pin(tls.accept(stream)));
        match self.node.shutdown.run_until_cancelled(handshake).await {
            Some(Ok(Ok(Some(stream)))) => {
                let http2 = stream.get_ref().1.alpn_protocol() == Some(b"h2");
                Box::pin(self.converse(stream, address, http2)).await;
            }
            Some(Ok(Err(error))) => tracing::debug!(%address, %error, "a TLS handshake failed"),
            _ => {}
        }
    }

    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        address: IpAddr,
        http2: bool,
    ) {
        let header_timeout = self.node.config.limits.header_timeout;
        let builder = Builder::new(TokioExecutor::new());
        let mut builder = if http2 { builder.http2_only() } else { builder.http1_only() };
        // hyper's own limit on a head would also run while the connection is idle.
        builder.http1().header_read_timeout(None).max_buf_size(MAX_HEADER_BYTES as usize);
        builder
            .http2()
            .timer(TokioTimer::new())
            .max_concurrent_streams(STREAMS_PER_CONNECTION)
            .max_header_list_size(MAX_HEADER_BYTES)
            .keep_alive_interval(IDLE);

        let activity = Arc::new(Mutex::new(Activity::new(Instant::now())));
        let (router, seen, heard) = (self.router.clone(), activity.clone(), activity.clone());
        let stream = InspectReader::new(stream, move |_| {
            if !http2 {
                heard.lock().note_bytes(Instant::now());
            }
        });
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(Socket(address));
            let mut answering = Answering::begin(&seen, Instant::now());
            let answer = router.clone().call(request);
            async move {
                let response = answer.await?;
                if response.headers().get(header::CONTENT_TYPE).is_some_and(|kind| kind == "text/event-stream") {
                    answering = answering.streaming();
                }
                // The closure lives as long as the body does.
                let keep_answering = move |error| {
                    let _ = &answering;
                    error
                };
                Ok::<_, Infallible>(response.map(|body| body.map_err(keep_answering)))
            }
        });

        let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
        let mut shutdown = pin!(self.node.shutdown.cancelled().fuse());
        let mut patience = header_timeout;
        loop {
            let verdict = tokio::select! {
                biased;
                _ = &mut connection => return,
                () = &mut shutdown => Verdict::AskToClose,
                () = tokio::time::sleep(patience) => activity.lock().judge(Instant::now(), header_timeout),
            };
            match verdict {
                Verdict::Keep(for_now) => patience = for_now,
                Verdict::AskToClose => {
                    patience = header_timeout;
                    connection.as_mut().graceful_shutdown();
                }
                Verdict::Close => return,
            }
        }
    }
}
