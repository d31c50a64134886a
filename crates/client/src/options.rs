//! A client's settings.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use versia_entity::Domain;

/// Settings for a [`Client`](crate::Client). The default suits the public internet.
#[derive(Clone, Debug)]
pub struct Options {
    /// Certificate authorities to trust beside Mozilla's.
    pub root_certificates: Vec<CertificateDer<'static>>,
    /// Where to dial these domains, port included, instead of asking DNS. These addresses need not be public.
    pub addresses: HashMap<Domain, SocketAddr>,
    /// The time limit of one request, from looking up the name to the last byte of the response. Default: 10 s.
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
