//! Keeps requests away from addresses that are not on the public internet.
//!
//! Peers choose the hosts that an instance contacts, so without this they could aim it at its own network. A name is
//! checked when it is resolved for a connection, which leaves DNS no chance to answer differently afterwards.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use url::{Host, Url};

use crate::Error;

/// The special-purpose IPv4 networks, each with the length of its prefix.
const SPECIAL_V4: [(Ipv4Addr, u32); 15] = [
    (Ipv4Addr::new(0, 0, 0, 0), 8),       // this network
    (Ipv4Addr::new(10, 0, 0, 0), 8),      // private
    (Ipv4Addr::new(100, 64, 0, 0), 10),   // carrier-grade NAT
    (Ipv4Addr::new(127, 0, 0, 0), 8),     // loopback
    (Ipv4Addr::new(169, 254, 0, 0), 16),  // link-local
    (Ipv4Addr::new(172, 16, 0, 0), 12),   // private
    (Ipv4Addr::new(192, 0, 0, 0), 24),    // protocol assignments
    (Ipv4Addr::new(192, 0, 2, 0), 24),    // documentation
    (Ipv4Addr::new(192, 88, 99, 0), 24),  // 6to4 relays
    (Ipv4Addr::new(192, 168, 0, 0), 16),  // private
    (Ipv4Addr::new(198, 18, 0, 0), 15),   // benchmarking
    (Ipv4Addr::new(198, 51, 100, 0), 24), // documentation
    (Ipv4Addr::new(203, 0, 113, 0), 24),  // documentation
    (Ipv4Addr::new(224, 0, 0, 0), 4),     // multicast
    (Ipv4Addr::new(240, 0, 0, 0), 4),     // reserved, and broadcast
];

/// Loopback, unique local, link-local, multicast, NAT64, and IPv4-mapped and -compatible addresses all lie outside.
const GLOBAL_UNICAST_V6: (Ipv6Addr, u32) = (Ipv6Addr::new(0x2000, 0, 0, 0, 0, 0, 0, 0), 3);

/// The special-purpose networks inside [`GLOBAL_UNICAST_V6`].
const SPECIAL_V6: [(Ipv6Addr, u32); 4] = [
    (Ipv6Addr::new(0x2001, 0, 0, 0, 0, 0, 0, 0), 23), // protocol assignments: Teredo, benchmarking, ORCHID
    (Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 0), 32), // documentation
    (Ipv6Addr::new(0x2002, 0, 0, 0, 0, 0, 0, 0), 16), // 6to4
    (Ipv6Addr::new(0x3fff, 0, 0, 0, 0, 0, 0, 0), 20), // documentation
];

/// Whether `address` is an ordinary one on the public internet. An IPv6 address that wraps an IPv4 one never is.
///
/// ```
/// use versia_client::guard::is_public;
///
/// assert!(is_public([11, 0, 0, 1].into()));
/// assert!(!is_public([10, 0, 0, 1].into()));
/// ```
pub fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => {
            let within =
                |(network, prefix): (Ipv4Addr, u32)| (address.to_bits() ^ network.to_bits()).leading_zeros() >= prefix;
            !SPECIAL_V4.into_iter().any(within)
        }
        IpAddr::V6(address) => {
            let within =
                |(network, prefix): (Ipv6Addr, u32)| (address.to_bits() ^ network.to_bits()).leading_zeros() >= prefix;
            within(GLOBAL_UNICAST_V6) && !SPECIAL_V6.into_iter().any(within)
        }
    }
}

/// An IP literal never reaches the resolver. It is taken from the parsed URL, so that every spelling is caught.
pub(crate) fn check_literal(url: &Url) -> Result<(), Error> {
    let address: IpAddr = match url.host() {
        Some(Host::Ipv4(address)) => address.into(),
        Some(Host::Ipv6(address)) => address.into(),
        Some(Host::Domain(_)) | None => return Ok(()),
    };
    if is_public(address) { Ok(()) } else { Err(Error::Refused(format!("{address} is not a public address"))) }
}

/// The system's resolver, less every address that is not public.
pub(crate) async fn resolve_public(name: &str) -> Result<Vec<SocketAddr>, Error> {
    // The connector replaces port 0 with the URL's.
    let found = tokio::net::lookup_host((name, 0))
        .await
        .map_err(|error| Error::Network(format!("cannot resolve {name}: {error}")))?;
    let public: Vec<_> = found.filter(|address| is_public(address.ip())).collect();
    if public.is_empty() {
        // The addresses go unsaid: a peer may get to read this, and internal DNS is none of its business.
        return Err(Error::Refused(format!("{name} has no public address")));
    }
    Ok(public)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_addresses_are_not_public() {
        let addresses = "0.0.0.0 0.1.2.3 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 169.254.0.1 172.16.0.0
            172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.0.1 198.18.0.0 198.19.255.255 198.51.100.1
            203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
            :: ::1 ::10.0.0.1 ::ffff:127.0.0.1 ::ffff:11.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:2::1
            2001:db8::1 2002:a00:1::1 3fff::1 5f00::1 fc00::1 fd12::1 fe80::1 fec0::1 ff02::1";
        for address in addresses.split_whitespace() {
            assert!(!is_public(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn their_neighbours_are() {
        let addresses = "1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 128.0.0.0 172.15.255.255 172.32.0.0
            192.0.1.0 198.17.255.255 198.20.0.0 223.255.255.255 2001:200::1 2001:db9::1 2003::1 2a00::1";
        for address in addresses.split_whitespace() {
            assert!(is_public(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn every_spelling_of_a_literal_is_checked() {
        let check = |host| check_literal(&Url::parse(&format!("https://{host}/")).unwrap());
        for host in ["127.0.0.1", "127.1", "2130706433", "0x7f.1", "0177.0.0.1", "127.0.0.1.", "0", "[::1]"] {
            assert!(matches!(check(host), Err(Error::Refused(_))), "{host}");
        }
        for host in ["11.0.0.1", "[2a00::1]", "a.example"] {
            assert!(check(host).is_ok(), "{host}");
        }
    }
}
