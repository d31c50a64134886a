//! A client's settings.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use url::Url;
use versia_entity::{Domain, Host};

use crate::Error;

/// Settings for a [`Client`](crate::Client). The default suits the public internet.
#[derive(Clone, Debug)]
pub struct Options {
    /// Certificate authorities to trust beside Mozilla's.
    pub root_certificates: Vec<CertificateDer<'static>>,
    /// Where to dial these domains, port included, instead of asking DNS. These addresses need not be public.
    pub addresses: HashMap<Domain, SocketAddr>,
    /// The time limit of one request, from looking up the name to the last byte of the response. A wait for a
    /// turn or an HTTP/2 stream does not count while the requests ahead are being answered. Default: 10 s.
    pub timeout: Duration,
    /// The size limit of a response's body in bytes. A collection may be eight times as large. Default: 1 MiB.
    pub max_body: usize,
    /// Turns off the allowances in [`quirks`](crate::quirks).
    pub strict: bool,
    /// The `User-Agent` header.
    pub user_agent: String,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            root_certificates: Vec::new(),
            addresses: HashMap::new(),
            timeout: Duration::from_secs(10),
            max_body: 1024 * 1024,
            strict: false,
            user_agent: concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")).to_owned(),
        }
    }
}

impl Options {
    pub(crate) fn url(&self, host: &Host, path: &str) -> Result<Url, Error> {
        if !path.starts_with('/') {
            return Err(Error::Setup(format!("the path {path:?} does not start with a slash")));
        }
        let mut url = Url::parse(&["https://", host.as_str(), path].concat())
            .map_err(|error| Error::Refused(format!("{} is not a usable host: {error}", host.as_str())))?;
        // A URL's port beats the configured one, so a peer's reference could reach any port of a private address.
        if url.port().is_some() && Domain::parse(host.name()).is_ok_and(|domain| self.addresses.contains_key(&domain)) {
            url.set_port(None).map_err(|()| Error::Refused(format!("{} is not a usable host", host.as_str())))?;
        }
        Ok(url)
    }
}
