//! The node's certificate, by `tls.mode`.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::Result;
use parking_lot::RwLock;
use rustls::{
    NamedGroup, ServerConfig,
    crypto::CryptoProvider,
    server::{Acceptor, ClientHello, ResolvesServerCert},
    sign::CertifiedKey,
};
use tokio::{io::AsyncWriteExt, net::TcpStream};
use tokio_rustls::{LazyConfigAcceptor, server::TlsStream};
use versia_core::{
    config::{Config, TlsMode},
    files,
    node::Node,
};

const RELOAD_EVERY: Duration = Duration::from_secs(2);

pub struct Tls {
    config: Arc<ServerConfig>,
    /// Answers the certificate authority's TLS-ALPN-01 challenge.
    challenge: Option<Arc<ServerConfig>>,
}

/// Without P-384: rustls would ask every client that knows it to start over with it, which costs a round trip and most
/// of a handshake's CPU time.
pub fn provider() -> Arc<CryptoProvider> {
    let mut provider = Arc::unwrap_or_clone(versia_client::tls_provider());
    provider.kx_groups.retain(|group| group.name() != NamedGroup::secp384r1);
    Arc::new(provider)
}

impl Tls {
    /// Loads the certificate and keeps it current until the node shuts down. Behind a proxy there is none.
    pub fn start(node: &Arc<Node>) -> Result<Option<Self>> {
        let (resolver, challenge) = match Files::of(&node.config)? {
            Some(files) => {
                let current = Arc::new(Current(RwLock::new(Some(files.load()?))));
                tokio::spawn(node.shutdown.clone().run_until_cancelled_owned(files.follow(current.clone())));
                (current, None)
            }
            None if node.config.tls.mode == TlsMode::Acme => {
                let (resolver, challenge) = super::acme::start(node)?;
                (resolver, Some(challenge))
            }
            None => return Ok(None),
        };
        let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
        let mut config = builder.with_no_client_auth().with_cert_resolver(resolver);
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Some(Self { config: Arc::new(config), challenge }))
    }

    /// `None` if the connection was only a challenge.
    pub async fn accept(&self, stream: TcpStream) -> std::io::Result<Option<TlsStream<TcpStream>>> {
        let hello = LazyConfigAcceptor::new(Acceptor::default(), stream).await?;
        match &self.challenge {
            Some(challenge) if rustls_acme::is_tls_alpn_challenge(&hello.client_hello()) => {
                hello.into_stream(challenge.clone()).await?.shutdown().await.map(|()| None)
            }
            _ => hello.into_stream(self.config.clone()).await.map(Some),
        }
    }
}

/// A certificate that can be replaced while it is served. Without one, handshakes fail.
#[derive(Debug, Default)]
pub(super) struct Current(RwLock<Option<Arc<CertifiedKey>>>);

impl Current {
    pub fn set(&self, pair: Option<Arc<CertifiedKey>>) {
        *self.0.write() = pair;
    }
}

impl ResolvesServerCert for Current {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        self.0.read().clone()
    }
}

pub struct Files {
    pub certificate: PathBuf,
    private_key: PathBuf,
}

impl Files {
    /// The files that this configuration serves from. A self-signed pair is made if it is missing.
    pub fn of(config: &Config) -> Result<Option<Self>> {
        match (config.tls.mode, config.tls.certificate.clone(), config.tls.private_key.clone()) {
            (TlsMode::Files, Some(certificate), Some(private_key)) => Ok(Some(Self { certificate, private_key })),
            (TlsMode::SelfSigned, ..) => {
                Self::self_signed(&config.instance.data_dir, &config.instance.domain).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn self_signed(folder: &Path, domain: &str) -> Result<Self> {
        let made = Self { certificate: folder.join("self-signed.pem"), private_key: folder.join("self-signed.key") };
        if !(made.certificate.exists() && made.private_key.exists()) {
            let mut params =
                rcgen::CertificateParams::new([domain, "localhost", "127.0.0.1", "::1"].map(String::from))?;
            params.distinguished_name.push(rcgen::DnType::CommonName, domain);
            let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?;
            files::create_private_folder(folder)?;
            files::write_private(&made.private_key, key.serialize_pem().as_bytes())?;
            files::write_private(&made.certificate, params.self_signed(&key)?.pem().as_bytes())?;
        }
        Ok(made)
    }

    pub fn load(&self) -> Result<Arc<CertifiedKey>> {
        files::read_certified_key(&self.certificate, &self.private_key).map(Arc::new)
    }

    /// While a renewal has replaced only one of the two files, the old pair stays in use.
    async fn follow(self, current: Arc<Current>) {
        let contents = || [&self.certificate, &self.private_key].map(|path| std::fs::read(path).ok());
        let mut seen = [None, None];
        loop {
            tokio::time::sleep(RELOAD_EVERY).await;
            let now = contents();
            if now == seen {
                continue;
            }
            seen = now;
            match self.load() {
                Ok(pair) if current.0.read().as_ref().is_some_and(|served| served.cert == pair.cert) => {}
                Ok(pair) => {
                    current.set(Some(pair));
                    tracing::info!("loaded the changed certificate");
                }
                Err(error) => tracing::warn!("keeping the old certificate: {error:#}"),
            }
        }
    }
}
