//! Other instances: their keys, and fetching from them.

pub mod fetch;
pub mod keys;
pub mod messages;
pub mod quirks;
pub mod reshape;

use anyhow::{Context as _, Result};
use versia_client::{Client, Options};

use crate::{config::Config, files};

/// The largest entity that the node takes or sends.
pub const MAX_ENTITY_BYTES: usize = 1 << 20;

/// The HTTP client for all requests to peers.
pub fn client(config: &Config) -> Result<Client> {
    let federation = &config.federation;
    let mut root_certificates = Vec::new();
    for path in &federation.root_certificates {
        root_certificates.extend(files::read_certificates(path).context("federation.root_certificates")?);
    }
    Ok(Client::new(Options {
        root_certificates,
        addresses: federation.addresses.clone(),
        timeout: federation.request_timeout,
        max_body: MAX_ENTITY_BYTES,
        strict: federation.strict,
        user_agent: format!("versia-node/{} (https://{})", env!("CARGO_PKG_VERSION"), config.instance.domain),
    })?)
}
