//! The client's TLS settings.

use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::{ClientConfig, NamedGroup, RootCertStore};

use crate::{Error, Options};

/// The cryptography that the client's TLS uses. Naming it leaves the process-wide default to the application.
pub fn tls_provider() -> Arc<CryptoProvider> {
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, which Versia does not require")]
    let mut provider = rustls::crypto::ring::default_provider();
    // The first is the one that a handshake begins with, and the default, P-384, is by far the slowest.
    provider.kx_groups.sort_by_key(|group| group.name() != NamedGroup::X25519);
    Arc::new(provider)
}

pub(crate) fn config(options: &Options) -> Result<ClientConfig, Error> {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    for certificate in &options.root_certificates {
        roots.add(certificate.clone()).map_err(|error| Error::Setup(format!("bad root certificate: {error}")))?;
    }
    let mut config = ClientConfig::builder_with_provider(tls_provider())
        .with_safe_default_protocol_versions()
        .map_err(|error| Error::Setup(error.to_string()))?
        .with_root_certificates(roots)
        .with_no_client_auth();
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(config)
}
