//! The HTTP client underneath, and bounded reads from it.

use std::sync::Arc;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use reqwest::Response;
use reqwest::redirect::Policy;
use rustls::{ClientConfig, RootCertStore};

use crate::error::root_cause;
use crate::guard::PublicResolver;
use crate::{Answer, Error, Options};

const MAX_IDLE_PER_HOST: usize = 32;
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
/// Enough for a problem document that lists many faults.
const MAX_ANSWER_BODY: usize = 64 * 1024;

pub(crate) fn build(options: &Options) -> Result<reqwest::Client, Error> {
    let mut builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls(options)?)
        .https_only(true)
        .redirect(Policy::none())
        .no_proxy()
        .dns_resolver(PublicResolver)
        .user_agent(&options.user_agent)
        .tcp_nodelay(true)
        .timeout(options.timeout)
        // A connection attempt can outlive the request that began it.
        .connect_timeout(options.timeout)
        // Without pings, a silently dead HTTP/2 connection would be used for every later request.
        .http2_keep_alive_interval(options.timeout)
        .http2_keep_alive_timeout(options.timeout)
        .pool_max_idle_per_host(MAX_IDLE_PER_HOST)
        .pool_idle_timeout(IDLE_TIMEOUT);
    for (domain, address) in &options.addresses {
        builder = builder.resolve(domain.as_str(), *address);
    }
    builder.build().map_err(|error| Error::Setup(root_cause(&error)))
}

fn tls(options: &Options) -> Result<ClientConfig, Error> {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    for certificate in &options.root_certificates {
        roots.add(certificate.clone()).map_err(|error| Error::Setup(format!("bad root certificate: {error}")))?;
    }
    // Naming the provider leaves the process-wide default to the application.
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, which Versia does not require")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut config = ClientConfig::builder_with_provider(provider)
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

/// Reads a response whose status is what counts: a broken or endless body does not change it.
pub(crate) async fn read_answer(mut response: Response) -> Answer {
    // Read on success too, since HTTP/1.1 reuses a connection only after the whole body.
    let mut body = Vec::new();
    while body.len() < MAX_ANSWER_BODY
        && let Ok(Some(chunk)) = response.chunk().await
    {
        body.extend_from_slice(&chunk);
    }
    Answer::new(response.status(), response.headers(), &body)
}
