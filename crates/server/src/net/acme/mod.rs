//! Certificates from an ACME authority, proven by the TLS-ALPN-01 challenge on the node's own port.

use std::sync::Arc;

use anyhow::Result;
use futures_util::StreamExt;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use rustls_acme::{AcmeConfig, ResolvesServerCertAcme, caches::DirCache};

use super::tls::provider;
use crate::{files, node::Node};

/// Orders and renews in the background. Returns the certificate's source, and the configuration for challenges.
pub fn start(node: &Node) -> Result<(Arc<ResolvesServerCertAcme>, Arc<ServerConfig>)> {
    let config = &node.config;
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    for path in &config.federation.root_certificates {
        roots.add_parsable_certificates(files::read_certificates(path)?);
    }
    let client = ClientConfig::builder_with_provider(versia_client::tls_provider())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let folder = config.instance.data_dir.join("acme");
    files::create_private_folder(&folder)?;
    let contacts =
        config.tls.acme_contact.iter().map(|address| format!("mailto:{}", address.trim_start_matches("mailto:")));
    let mut state = AcmeConfig::new_with_client_config([node.domain().as_str()], Arc::new(client))
        .directory(&config.tls.acme_directory)
        .contact(contacts)
        .cache(DirCache::new(folder))
        .state();
    let parts = (state.resolver(), state.challenge_rustls_config_with_provider(provider()));
    tokio::spawn(node.shutdown.clone().run_until_cancelled_owned(async move {
        while let Some(event) = state.next().await {
            match event {
                Ok(event) => tracing::info!(?event, "ACME"),
                Err(error) => {
                    tracing::warn!(%error, "no certificate yet; port 443 of the domain must reach http.listen")
                }
            }
        }
    }));
    Ok(parts)
}
