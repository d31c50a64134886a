//! The address that a request comes from.

use std::{
    net::{IpAddr, Ipv6Addr},
    sync::Arc,
};

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, request::Parts},
};
use ipnet::IpNet;

use crate::limits::Limits;

/// The other end of the connection. The listener puts it among the extensions of each request.
#[derive(Clone, Copy)]
pub struct Socket(pub IpAddr);

/// The address that a request's limits count against.
#[derive(Clone, Copy)]
pub struct ClientAddress(pub IpAddr);

impl ClientAddress {
    pub fn of(parts: &Parts, limits: &Limits) -> Self {
        let socket = parts.extensions.get::<Socket>().map_or(Ipv6Addr::UNSPECIFIED.into(), |socket| socket.0);
        Self(network_of(forwarded_for(socket, &parts.headers, &limits.proxies)))
    }
}

impl<T: AsRef<Limits> + Send + Sync> FromRequestParts<Arc<T>> for ClientAddress {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, state: &Arc<T>) -> Result<Self, Self::Rejection> {
        Ok(Self::of(parts, T::as_ref(state)))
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
pub fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        IpAddr::V4(_) => address,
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
