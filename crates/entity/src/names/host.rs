//! The part of a reference before the id.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::num::NonZeroU16;

use super::domain::is_hostname;
use super::{Domain, NameError, name};

const HTTPS_PORT: u16 = 443;

name! {
    /// A domain, IPv4 address or bracketed IPv6 address, with an optional port.
    ///
    /// Each host has one spelling: lower case, the shortest IPv6 form, and no `:443`.
    Host
}

impl Host {
    /// Reads a host in any of its spellings.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        let host = normalize(text).ok_or(NameError::expected("a domain or IP address, with an optional port"))?;
        Ok(Self::from_normalized(&host))
    }

    pub(super) fn from_normalized(text: &str) -> Self {
        Self { text: text.into() }
    }

    /// The host without its port. An IPv6 address keeps its brackets.
    pub fn name(&self) -> &str {
        split_port(&self.text).0
    }

    /// The domain, unless this is an IP address or has a port.
    pub fn domain(&self) -> Option<Domain> {
        Domain::parse(&self.text).ok()
    }
}

impl From<&Domain> for Host {
    fn from(domain: &Domain) -> Self {
        Self::from_normalized(domain)
    }
}

impl From<Domain> for Host {
    fn from(domain: Domain) -> Self {
        Self::from(&domain)
    }
}

/// The one spelling of `text`, if it is a host.
pub(super) fn normalize(text: &str) -> Option<Cow<'_, str>> {
    let (name, port) = split_port(text);
    let name = normalize_name(name)?;
    let Some(port) = port else { return Some(name) };
    // Integer parsing alone would let a sign and any number of leading zeros through.
    if port.starts_with(['+', '0']) {
        return None;
    }
    Some(match port.parse::<NonZeroU16>().ok()?.get() {
        HTTPS_PORT => name,
        port => format!("{name}:{port}").into(),
    })
}

fn normalize_name(name: &str) -> Option<Cow<'_, str>> {
    if let Some(bracketed) = name.strip_prefix('[') {
        let address: Ipv6Addr = bracketed.strip_suffix(']')?.parse().ok()?;
        Some(format!("[{address}]").into())
    } else if !is_hostname(name) {
        name.parse::<Ipv4Addr>().is_ok().then_some(name.into())
    } else if name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Some(name.to_ascii_lowercase().into())
    } else {
        Some(name.into())
    }
}

fn split_port(text: &str) -> (&str, Option<&str>) {
    match text.rsplit_once(':') {
        Some((name, port)) if !text.ends_with(']') => (name, Some(port)),
        _ => (text, None),
    }
}
