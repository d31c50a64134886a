//! Certificates from an ACME authority, proven by the TLS-ALPN-01 challenge on the node's own port.
//!
//! rustls-acme speaks the protocol. Its own loop has no time limits and retries within seconds, so this one runs it.

mod folder;
mod order;
mod pace;

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use folder::{Certificate, Folder};
use order::Authority;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use rustls_acme::acme::ACME_TLS_ALPN_NAME;
use versia_core::{
    files,
    node::Node,
    time::{backoff, now},
};

use super::tls::{Current, provider};

/// After a failure. A new order waits for its [`pace`] as well.
const FIRST_RETRY: Duration = Duration::from_secs(5);
/// Timers stand still while a machine is suspended, so the clock is looked at this often.
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

struct Renewal {
    authority: Authority,
    folder: Folder,
    account_key: Vec<u8>,
    pace: pace::Pace,
    served: Arc<Current>,
}

/// Orders and renews in the background. Returns the certificate's source, and the configuration for challenges.
pub(super) fn start(node: &Node) -> Result<(Arc<Current>, Arc<ServerConfig>)> {
    let config = &node.config;
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    for path in &config.federation.root_certificates {
        roots.add_parsable_certificates(files::read_certificates(path)?);
    }
    let client = ClientConfig::builder_with_provider(versia_client::tls_provider())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let contacts =
        config.tls.acme_contact.iter().map(|address| format!("mailto:{}", address.trim_start_matches("mailto:")));
    let authority = Authority {
        directory: config.tls.acme_directory.clone(),
        contacts: contacts.collect(),
        domain: node.instance.domain().to_string(),
        client: Arc::new(client),
        proof: Arc::default(),
    };
    let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    let mut challenge = builder.with_no_client_auth().with_cert_resolver(authority.proof.clone());
    challenge.alpn_protocols = vec![ACME_TLS_ALPN_NAME.to_vec()];

    let (folder, served) = (Folder::open(&config.instance.data_dir, &authority)?, Arc::<Current>::default());
    let kept = folder.certificate();
    let renewal =
        Renewal { account_key: folder.account_key()?, pace: folder.pace(), served: served.clone(), authority, folder };
    let renew_at = kept.map_or(0, |certificate| renewal.serve(certificate));
    tokio::spawn(node.shutdown.clone().run_until_cancelled_owned(renewal.run(renew_at)));
    Ok((served, Arc::new(challenge)))
}

impl Renewal {
    /// Returns when to renew.
    fn serve(&self, certificate: Certificate) -> i64 {
        self.served.set(Some(certificate.pair));
        certificate.renew_at
    }

    async fn run(mut self, mut due_at: i64) {
        let mut failures = 0;
        loop {
            sleep_until(due_at).await;
            match self.renew().await {
                Ok(renew_at) => (due_at, failures) = (renew_at, 0),
                Err(error) => {
                    failures += 1;
                    due_at = now() + backoff(FIRST_RETRY, failures);
                    if order::is_rate_limit(&error) {
                        self.pace.rest(now());
                        self.folder.save_pace(&self.pace);
                        due_at = due_at.max(self.pace.next_order_at(now()));
                    }
                    let wait = (due_at.max(self.pace.next_order_at(now())) - now()) / 1000;
                    tracing::warn!(next_try_in_seconds = wait, "cannot get a certificate: {error:#}");
                }
            }
        }
    }

    async fn renew(&mut self) -> Result<i64> {
        let account = self.authority.sign_in(&self.account_key).await?;
        let allowed_at = self.pace.next_order_at(now());
        if allowed_at > now() {
            let seconds = (allowed_at - now()) / 1000;
            tracing::info!(seconds, "waiting before the next certificate order, to stay within the authority's limits");
            sleep_until(allowed_at).await;
        }
        // Saved first, so that a node that keeps crashing gains no tries by it.
        self.pace.count_order(now());
        self.folder.save_pace(&self.pace);
        let ordered = self.authority.order(&account).await;
        self.authority.proof.set(None);

        let pem = ordered?;
        let certificate = Certificate::parse(pem.as_bytes()).context("the authority's certificate is unusable")?;
        // One that is due at once, as under a wrong clock, must not be ordered over and over.
        if self.folder.save_certificate(&pem) && certificate.renew_at > self.pace.next_order_at(now()) {
            self.pace = pace::Pace::default();
            self.folder.save_pace(&self.pace);
        }
        let renew_at = self.serve(certificate);
        tracing::info!("got a new certificate");
        Ok(renew_at)
    }
}

async fn sleep_until(time: i64) {
    while let Ok(left @ 1..) = u64::try_from(time - now()) {
        tokio::time::sleep(Duration::from_millis(left).min(LONGEST_SLEEP)).await;
    }
}
