//! Opening one connection for the [pool](crate::pool).

use std::net::SocketAddr;
use std::sync::Arc;

use bytes::Bytes;
use http::Uri;
use http_body_util::Full;
use hyper::client::conn::{http1, http2};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::dns::Name;
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio_rustls::TlsConnector;
use tower::{ServiceExt, service_fn};
use url::Url;
use versia_entity::Domain;

use crate::{Error, Options, guard};

/// Room for an inbox's few constant headers. The default would fill up with dates, on every connection.
const HEADER_TABLE_BYTES: u32 = 512;

type AnyError = Box<dyn std::error::Error + Send + Sync>;

/// The handle of a connection, which closes once its handles are dropped and its requests are done.
#[derive(Debug)]
pub(crate) enum Connection {
    Http1(http1::SendRequest<Full<Bytes>>),
    /// Shared, which also tells one connection from another.
    Http2(Arc<http2::SendRequest<Full<Bytes>>>),
}

#[derive(Debug)]
pub(crate) struct Dialer {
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
        let mut tcp = HttpConnector::new_with_resolver(service_fn(move |name| resolve(name, configured)));
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        // A connection outlives a request that gave up on it until its last bytes are out.
        #[cfg(target_os = "linux")]
        tcp.set_tcp_user_timeout(Some(std::time::Duration::from_secs(30)));
        let stream = tcp.oneshot(Uri::try_from(url.as_str())?).await?.into_inner();

        let name = ServerName::try_from(name.to_owned())?;
        let stream = TlsConnector::from(self.tls.clone()).connect(name, stream).await?;
        // A connection's errors reach its requests.
        if stream.get_ref().1.alpn_protocol() == Some(b"h2") {
            let (handle, connection) = http2::Builder::new(TokioExecutor::new())
                .header_table_size(HEADER_TABLE_BYTES)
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

async fn resolve(name: Name, configured: Option<SocketAddr>) -> Result<std::vec::IntoIter<SocketAddr>, Error> {
    match configured {
        Some(address) => Ok(vec![address].into_iter()),
        None => guard::resolve_public(name.as_str()).await,
    }
}
