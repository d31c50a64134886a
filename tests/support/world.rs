//! A small internet of a test's own.

use std::{
    collections::BTreeMap,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use tokio::net::{TcpListener, TcpSocket};

use super::{Node, Peer, Value, json, tls::Authority};

/// Every node knows where these are, so none of them is ever looked up in DNS.
const DOMAINS: [&str; 7] = ["a.test", "b.test", "c.test", "p.test", "q.test", "r.test", "sub.p.test"];

/// A loopback port that no other test is given. It refuses connections while nothing listens on it.
pub struct Port {
    pub address: SocketAddr,
    /// Linux lets a server with `SO_REUSEADDR` listen beside this socket, but hands the port to nobody else.
    _claim: Option<TcpSocket>,
}

fn bind(address: SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(address).unwrap();
    socket
}

impl Port {
    pub fn reserve() -> Self {
        let socket = bind((Ipv4Addr::LOCALHOST, 0).into());
        Self { address: socket.local_addr().unwrap(), _claim: cfg!(target_os = "linux").then_some(socket) }
    }

    pub fn listen(&self) -> TcpListener {
        bind(self.address).listen(1024).unwrap()
    }
}

/// A certificate authority, and a port for each of a few domains: `a.test` to `c.test`, which tests use for nodes,
/// and `p.test` to `r.test` and `sub.p.test`, which they use for scripted peers.
pub struct World {
    pub authority: Authority,
    ports: BTreeMap<&'static str, Arc<Port>>,
}

impl World {
    pub fn new() -> Self {
        Self { authority: Authority::new(), ports: DOMAINS.map(|domain| (domain, Port::reserve().into())).into() }
    }

    pub fn port(&self, domain: &str) -> &Arc<Port> {
        &self.ports[domain]
    }

    pub(super) fn addresses(&self) -> impl Iterator<Item = (&str, SocketAddr)> {
        self.ports.iter().map(|(domain, port)| (*domain, port.address))
    }

    /// Starts a node.
    pub async fn node(&self, domain: &str) -> Node {
        self.node_with(domain, json!({})).await
    }

    /// Starts a node with other settings, given as `{"section.key": value}`.
    pub async fn node_with(&self, domain: &str, settings: Value) -> Node {
        let mut node = Node::prepare(self, domain).await;
        node.configure(settings);
        node.start().await;
        node
    }

    /// Starts a scripted peer, which has a user `pat`.
    pub async fn peer(&self, domain: &str) -> Peer {
        Peer::start(self, domain).await
    }
}
