//! Connections, TLS, and reading requests within limits.

mod acme;
mod activity;
pub mod listener;
pub mod tls;

use std::{
    net::{IpAddr, Ipv6Addr},
    sync::Arc,
    time::Duration,
};

use axum::{
    body::{Body, HttpBody},
    extract::{FromRequestParts, Path, Query, Request, State},
    http::{HeaderMap, StatusCode, request::Parts},
};
use bytes::Bytes;
use http_body_util::BodyExt;
use ipnet::IpNet;
use serde::de::DeserializeOwned;

use crate::{
    config::TlsMode,
    node::Node,
    problem::{Problem, Result},
};

/// A body beyond this size draws on memory that all requests share.
const SMALL_BODY_BYTES: usize = 16 << 10;

/// The other end of the connection.
#[derive(Clone, Copy)]
struct Socket(IpAddr);

/// The address that a request's limits count against.
#[derive(Clone, Copy)]
pub struct ClientAddress(pub IpAddr);

impl ClientAddress {
    pub fn of(parts: &Parts, node: &Node) -> Self {
        let socket = parts.extensions.get::<Socket>().map_or(Ipv6Addr::UNSPECIFIED.into(), |socket| socket.0);
        // Where the node holds the certificate itself, no proxy can have written the headers.
        let proxies = if node.config.tls.mode == TlsMode::Proxy { &node.config.http.trusted_proxies[..] } else { &[] };
        Self(network_of(forwarded_for(socket, &parts.headers, proxies)))
    }
}

impl FromRequestParts<Arc<Node>> for ClientAddress {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, node: &Arc<Node>) -> Result<Self, Self::Rejection> {
        Ok(Self::of(parts, node))
    }
}

/// Walks `X-Forwarded-For` from the right, for as long as each hop is a trusted proxy.
fn forwarded_for(socket: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let lines = headers.get_all("x-forwarded-for").iter().rev();
    // As bytes, since what a client wrote at the start of a line must not spoil what the proxy added to its end.
    let hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')).map(<[u8]>::trim_ascii);
    let (mut hops, mut client) = (hops.filter(|hop| !hop.is_empty()), socket);
    while proxies.iter().any(|proxy| proxy.contains(&client))
        && let Some(hop) = hops.next().and_then(address_of_hop)
    {
        client = hop.to_canonical();
    }
    client
}

/// Proxies write an address with or without a port, brackets, a zone and quotation marks.
fn address_of_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim_matches('"');
    let parse = |text: &str| text.trim_matches(['[', ']']).split('%').next()?.parse().ok();
    parse(hop).or_else(|| {
        hop.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).and_then(|(host, _)| parse(host))
    })
}

/// One subscriber has a whole IPv6 /64.
fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        IpAddr::V4(_) => address,
    }
}

pub async fn read_body(node: &Node, mut body: Body, limit: usize) -> Result<Bytes> {
    let too_large = || Problem::new(StatusCode::PAYLOAD_TOO_LARGE, format!("the body is larger than {limit} bytes"));
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    // A body that is only somewhat too large is read up to the limit, so that its sender gets to see the answer.
    if body.size_hint().lower() > 4 * limit as u64 {
        return Err(too_large());
    }
    let read =
        async {
            let (mut chunks, mut size, mut memory) = (Vec::new(), 0, Vec::new());
            while let Some(frame) = body.frame().await {
                let frame = frame
                    .map_err(|error| Problem::new(StatusCode::BAD_REQUEST, format!("cannot read the body: {error}")))?;
                let Ok(chunk) = frame.into_data() else { continue };
                size += chunk.len();
                if size > limit {
                    return Err(too_large());
                }
                if size > SMALL_BODY_BYTES {
                    let room = node.limits.body_memory.try_acquire_many(chunk.len().div_ceil(1024) as u32);
                    memory.push(room.map_err(|_| {
                        Problem::unavailable("too many large bodies are arriving", Duration::from_secs(5))
                    })?);
                }
                chunks.push(chunk);
            }
            Ok(if chunks.len() == 1 { chunks.swap_remove(0) } else { chunks.concat().into() })
        };
    let late = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive");
    tokio::time::timeout(node.config.limits.body_timeout, read).await.map_err(late)?
}

/// Reads a small body before the request is looked at. An answer that overtakes the body resets an HTTP/2 stream,
/// and some clients then report that instead of the answer.
pub async fn read_small_body(State(node): State<Arc<Node>>, request: Request) -> Result<Request> {
    if request.body().size_hint().upper().is_none_or(|size| size > SMALL_BODY_BYTES as u64) {
        return Ok(request);
    }
    let (parts, body) = request.into_parts();
    Ok(Request::from_parts(parts, read_body(&node, body, SMALL_BODY_BYTES).await?.into()))
}

/// Whether a request is a browser's, and not a peer's or an application's.
pub fn wants_page(headers: &HeaderMap) -> bool {
    let accept = headers.get(axum::http::header::ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    accept.contains("text/html")
        && !accept.contains(versia_entity::MEDIA_TYPE)
        && !headers.contains_key(versia_crypto::SIGNATURE)
}

/// Path segments. A path that cannot name anything is 404.
pub struct Segments<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Segments<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let Path(segments) = Path::from_request_parts(parts, state)
            .await
            .map_err(|rejection| Problem::new(StatusCode::NOT_FOUND, rejection.body_text()))?;
        Ok(Self(segments))
    }
}

/// The query string. A bad one is 422, with a pointer to the parameter.
pub struct Parameters<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        Query::try_from_uri(&parts.uri).map(|Query(query)| Self(query)).map_err(|rejection| {
            let cause =
                std::error::Error::source(&rejection).map_or_else(|| rejection.body_text(), ToString::to_string);
            match cause.split_once(": ") {
                Some((name, detail)) if !name.contains(' ') => Problem::invalid(format!("/{name}"), detail),
                _ => match cause.strip_prefix("missing field `") {
                    Some(name) => Problem::invalid(format!("/{}", name.trim_end_matches('`')), "is required"),
                    None => Problem::invalid("", cause),
                },
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn client(socket: &str, header: &str) -> String {
        let headers =
            HeaderMap::from_iter([("x-forwarded-for".parse().unwrap(), header.as_bytes().try_into().unwrap())]);
        forwarded_for(socket.parse().unwrap(), &headers, &["127.0.0.0/8".parse().unwrap()]).to_string()
    }

    #[test]
    fn only_trusted_proxies_name_the_client() {
        assert_eq!(client("127.0.0.1", "192.0.2.1, 192.0.2.2, 127.0.0.2"), "192.0.2.2");
        assert_eq!(client("192.0.2.9", "192.0.2.1"), "192.0.2.9");
        assert_eq!(client("127.0.0.1", "192.0.2.1, nonsense"), "127.0.0.1");
    }

    #[test]
    fn a_hop_is_read_however_a_proxy_writes_it() {
        for header in
            ["192.0.2.1:4711", "\"192.0.2.1\"", "[::ffff:192.0.2.1]:80", "é, 192.0.2.1", "192.0.2.1,, 127.0.0.2:80,"]
        {
            assert_eq!(client("127.0.0.1", header), "192.0.2.1", "{header}");
        }
        for header in
            ["2001:db8::1", "[2001:db8::1]", "[2001:db8::1]:4711", "\"[2001:db8::1%eth0]:80\"", "2001:db8::1:47110"]
        {
            assert_eq!(client("127.0.0.1", header), "2001:db8::1", "{header}");
        }
        assert_eq!(client("127.0.0.1", "192.0.2.1:port"), "127.0.0.1");
    }
}
