//! What fetches and deliveries share: TLS settings and bounded reads.

use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use http_body_util::BodyExt;
use hyper::body::Body;
use reqwest::Response;
use rustls::crypto::CryptoProvider;
use rustls::{ClientConfig, NamedGroup, RootCertStore};
use tokio::time::{Instant, timeout_at};

use crate::{Answer, Error, Options};

pub(crate) const MAX_IDLE_PER_HOST: usize = 32;
/// Enough for a problem document that lists many faults.
const MAX_ANSWER_BODY: usize = 64 * 1024;

/// The cryptography that the client's TLS uses. Naming it leaves the process-wide default to the application.
pub fn tls_provider() -> Arc<CryptoProvider> {
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, which Versia does not require")]
    let mut provider = rustls::crypto::ring::default_provider();
    // The first is the one that a handshake begins with, and the default, P-384, is by far the slowest.
    provider.kx_groups.sort_by_key(|group| group.name() != NamedGroup::X25519);
    Arc::new(provider)
}

pub(crate) fn tls(options: &Options) -> Result<ClientConfig, Error> {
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

/// Reads the whole body, and gives up as soon as it is known to be over `limit`.
pub(crate) async fn read_body(response: &mut Response, limit: usize) -> Result<Bytes, Error> {
    if response.content_length().is_some_and(|length| length > limit as u64) {
        return Err(Error::TooLarge);
    }
    let mut body = BytesMut::new();
    while let Some(chunk) = response.chunk().await.map_err(Error::from_transport)? {
        if chunk.len() > limit - body.len() {
            return Err(Error::TooLarge);
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body.freeze())
}

/// Reads a response whose status is what counts: a broken or endless body does not change it. Also returns whether
/// the body was read to its end, without which an HTTP/1.1 connection cannot be used again.
pub(crate) async fn read_answer(
    response: http::Response<impl Body<Data = Bytes> + Unpin>,
    deadline: Instant,
) -> (Answer, bool) {
    let ((head, mut frames), mut body) = (response.into_parts(), Vec::new());
    let read = async {
        while body.len() < MAX_ANSWER_BODY {
            match frames.frame().await {
                Some(Ok(frame)) => body.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
                end => return end.is_none(),
            }
        }
        false
    };
    let is_complete = timeout_at(deadline, read).await.unwrap_or(false);
    (Answer::new(head.status, head.version, &head.headers, &body), is_complete)
}
