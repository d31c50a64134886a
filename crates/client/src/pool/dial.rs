//! Opening one connection for the [pool](crate::pool).

use std::future::ready;
use std::iter::once;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http::Uri;
use http_body_util::Full;
use hyper::client::conn::{http1, http2};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::dns::Name;
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tower::{ServiceExt, service_fn};
use url::Url;
use versia_entity::Domain;

use crate::{Error, Options, guard};

/// Room for a peer's few constant headers. The default would fill up with dates, on every connection.
const HEADER_TABLE_BYTES: u32 = 512;
/// How long an address has for TCP and TLS before the next is tried beside it.
const HEAD_START: Duration = Duration::from_millis(500);
const MAX_ADDRESSES: usize = 16;

type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// The handle of a connection, which closes once its handles are dropped and its requests are done.
#[derive(Debug)]
pub(super) enum Connection {
    Http1(http1::SendRequest<Full<Bytes>>),
    /// Shared, which also tells one connection from another.
    Http2(Arc<http2::SendRequest<Full<Bytes>>>),
}

impl Connection {
    pub fn is_closed(&self) -> bool {
        match self {
            Self::Http1(handle) => handle.is_closed(),
            Self::Http2(handle) => handle.is_closed(),
        }
    }

    /// Whether both are handles of one HTTP/2 connection. An HTTP/1.1 connection has only one handle.
    pub fn is(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Http2(one), Self::Http2(other)) if Arc::ptr_eq(one, other))
    }
}

#[derive(Debug)]
pub(super) struct Dialer {
    pub tls: Arc<ClientConfig>,
    pub options: Arc<Options>,
}

impl Dialer {
    pub async fn dial(&self, url: &Url) -> Result<Connection, Error> {
        guard::check_literal(url)?;
        self.connect(url).await.map_err(|error| Error::from_connect(url.host_str().unwrap_or_default(), &*error))
    }

    async fn connect(&self, url: &Url) -> Result<Connection, AnyError> {
        let name = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let configured = Domain::parse(name).ok().and_then(|domain| self.options.addresses.get(&domain).copied());
        let addresses = match configured {
            Some(address) => vec![address],
            None => guard::resolve_public(name).await?,
        };
        let (uri, name) = (Uri::try_from(url.as_str())?, ServerName::try_from(name.to_owned())?);
        let stream = race(addresses, |address| open(self.tls.clone(), uri.clone(), name.clone(), address)).await?;
        // A connection's errors reach its requests.
        if stream.get_ref().1.alpn_protocol() == Some(b"h2") {
            let (handle, connection) = http2::Builder::new(TokioExecutor::new())
                .header_table_size(HEADER_TABLE_BYTES)
                // Until the peer says how many it takes. Some close a connection on which they had to refuse many.
                .initial_max_send_streams(1)
                .handshake(TokioIo::new(stream))
                .await?;
            tokio::spawn(connection);
            Ok(Connection::Http2(Arc::new(handle)))
        } else {
            let (handle, connection) = http1::handshake(TokioIo::new(stream)).await?;
            tokio::spawn(connection);
            Ok(Connection::Http1(handle))
        }
    }
}

async fn open(
    tls: Arc<ClientConfig>,
    uri: Uri,
    name: ServerName<'static>,
    address: SocketAddr,
) -> Result<TlsStream<TcpStream>, AnyError> {
    let mut tcp = HttpConnector::new_with_resolver(service_fn(move |_: Name| ready(Ok::<_, Error>(once(address)))));
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    // A connection outlives a request that gave up on it until its last bytes are out.
    #[cfg(target_os = "linux")]
    tcp.set_tcp_user_timeout(Some(Duration::from_secs(30)));
    let stream = tcp.oneshot(uri).await?.into_inner();
    Ok(TlsConnector::from(tls).connect(name, stream).await?)
}

/// Takes the first address that opens, much as in RFC 8305. Each gets a head start on the next and is not given up,
/// so a silent one hides no other, and a slow one is not cut short.
async fn race<T, F>(addresses: Vec<SocketAddr>, open: impl Fn(SocketAddr) -> F) -> Result<T, AnyError>
where
    T: Send + 'static,
    F: Future<Output = Result<T, AnyError>> + Send + 'static,
{
    let mut untried = alternating(addresses).into_iter().take(MAX_ADDRESSES);
    let (mut attempts, mut first_error) = (JoinSet::new(), None);
    loop {
        if let Some(address) = untried.next() {
            attempts.spawn(open(address));
        }
        tokio::select! {
            ended = attempts.join_next() => match ended.transpose()? {
                Some(Ok(stream)) => return Ok(stream),
                Some(Err(error)) => first_error = first_error.or(Some(error)),
                None => return Err(first_error.unwrap_or_else(|| "it has no address".into())),
            },
            () = tokio::time::sleep(HEAD_START), if untried.len() > 0 => {}
        }
    }
}

/// IPv6 and IPv4 in turn, since often one of them is broken altogether.
fn alternating(addresses: Vec<SocketAddr>) -> Vec<SocketAddr> {
    let mut seen = [0, 0];
    let mut ranked: Vec<_> = addresses
        .into_iter()
        .map(|address| {
            let rank = &mut seen[usize::from(address.is_ipv4())];
            *rank += 1;
            (*rank, address)
        })
        .collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, address)| address).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Port 1 is silent, port 2 refuses, port 3 is slow, and any other opens at once.
    async fn winner(addresses: &str) -> Result<(String, Duration), String> {
        let open = |address: SocketAddr| async move {
            match address.port() {
                1 => std::future::pending().await,
                2 => return Err(format!("{address} refuses").into()),
                3 => tokio::time::sleep(20 * HEAD_START).await,
                _ => {}
            }
            Ok(address.to_string())
        };
        let start = tokio::time::Instant::now();
        let won = race(addresses.split(' ').map(|address| address.parse().unwrap()).collect(), open).await;
        won.map(|address| (address, start.elapsed())).map_err(|error| error.to_string())
    }

    #[tokio::test(start_paused = true)]
    async fn no_address_hides_another() {
        for (addresses, expected, head_starts) in [
            ("127.0.0.1:4 127.0.0.1:5", "127.0.0.1:4", 0),
            ("127.0.0.1:2 127.0.0.1:4", "127.0.0.1:4", 0),
            ("127.0.0.1:1 127.0.0.2:1 127.0.0.1:4", "127.0.0.1:4", 2),
            ("[::1]:1 [::1]:1 [::1]:1 127.0.0.1:4", "127.0.0.1:4", 1),
            ("127.0.0.1:3 127.0.0.1:2 127.0.0.1:1", "127.0.0.1:3", 20),
        ] {
            assert_eq!(winner(addresses).await, Ok((expected.into(), head_starts * HEAD_START)), "{addresses}");
        }
        assert_eq!(winner("127.0.0.1:2 127.0.0.2:2").await, Err("127.0.0.1:2 refuses".into()));
    }
}
