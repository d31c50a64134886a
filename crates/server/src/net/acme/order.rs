//! The steps of one order, each with a time limit.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result, anyhow, bail};
use rustls::ClientConfig;
use rustls_acme::acme::{Account, AcmeError, AuthStatus, Directory, OrderStatus, Problem};
use tokio::time::{sleep, timeout};

use crate::net::tls::Current;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(20);
const ORDER_TIMEOUT: Duration = Duration::from_secs(300);
const FIRST_POLL: Duration = Duration::from_millis(500);
const LONGEST_POLL: Duration = Duration::from_secs(10);
/// An authority may refuse any nonce, and expects the request again with a new one.
const NONCE_TRIES: usize = 5;

pub struct Authority {
    pub directory: String,
    pub contacts: Vec<String>,
    pub domain: String,
    pub client: Arc<ClientConfig>,
    /// The certificate that answers the challenge under way.
    pub proof: Arc<Current>,
}

impl Authority {
    /// Finds the account of this key, or makes it.
    pub async fn sign_in(&self, key: &[u8]) -> Result<Account> {
        let directory = ask("read the directory", || Directory::discover(&self.client, &self.directory)).await?;
        ask("open the account", || Account::create_with_keypair(&self.client, directory.clone(), &self.contacts, key))
            .await
    }

    /// Returns a new private key and its chain, in PEM.
    pub async fn order(&self, account: &Account) -> Result<String> {
        timeout(ORDER_TIMEOUT, self.see_through(account))
            .await
            .context("the authority did not finish the order in time")?
    }

    async fn see_through(&self, account: &Account) -> Result<String> {
        let (client, key) = (&self.client, rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?);
        let mut params = rcgen::CertificateParams::new([self.domain.clone()])?;
        params.distinguished_name = rcgen::DistinguishedName::new();
        let request = params.serialize_request(&key)?;

        let (url, mut order) = ask("place the order", || account.new_order(client, vec![self.domain.clone()])).await?;
        if order.status == OrderStatus::Pending {
            for authorization in &order.authorizations {
                self.prove(account, authorization).await?;
            }
        }
        let (mut pause, mut is_finalized) = (FIRST_POLL, false);
        loop {
            order = match &order.status {
                OrderStatus::Ready if !is_finalized => {
                    is_finalized = true;
                    ask("ask for the certificate", || account.finalize(client, &order.finalize, request.der())).await?
                }
                OrderStatus::Valid { certificate } => {
                    let chain = ask("download the certificate", || account.certificate(client, certificate)).await?;
                    return Ok(format!("{}\n{chain}", key.serialize_pem()));
                }
                OrderStatus::Invalid => bail!("the authority refused the order: {}", explain(order.error.as_ref())),
                _ => {
                    wait(&mut pause).await;
                    ask("read the order", || account.order(client, &url)).await?
                }
            };
        }
    }

    async fn prove(&self, account: &Account, url: &str) -> Result<()> {
        let (mut pause, mut is_begun) = (FIRST_POLL, false);
        loop {
            let authorization = ask("read the authorization", || account.auth(&self.client, url)).await?;
            match authorization.status {
                AuthStatus::Valid => return Ok(()),
                AuthStatus::Pending if is_begun => {}
                AuthStatus::Pending => {
                    let (challenge, proof) = account.tls_alpn_01(&authorization.challenges, self.domain.clone())?;
                    self.proof.set(Some(Arc::new(proof)));
                    ask("start the validation", || account.challenge(&self.client, &challenge.url)).await?;
                    is_begun = true;
                }
                _ => {
                    let why = explain(authorization.challenges.iter().find_map(|challenge| challenge.error.as_ref()));
                    bail!("the validation failed: {why}; port 443 of {} must reach http.listen", self.domain);
                }
            }
            wait(&mut pause).await;
        }
    }
}

async fn ask<T, F: Future<Output = Result<T, AcmeError>>>(what: &str, request: impl Fn() -> F) -> Result<T> {
    let mut tries = 0;
    loop {
        tries += 1;
        match timeout(REQUEST_TIMEOUT, request()).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) if tries < NONCE_TRIES && error.to_string().contains(":badNonce") => {}
            Ok(Err(error)) => return Err(anyhow!("cannot {what}: {error}")),
            Err(_) => bail!("cannot {what}: the authority did not answer within {} s", REQUEST_TIMEOUT.as_secs()),
        }
    }
}

/// rustls-acme gives a refusal's status and type only as text.
pub fn is_rate_limit(error: &anyhow::Error) -> bool {
    let text = error.to_string();
    text.contains(":rateLimited") || text.contains("http status: 429")
}

async fn wait(pause: &mut Duration) {
    sleep(*pause).await;
    *pause = LONGEST_POLL.min(*pause * 2);
}

fn explain(problem: Option<&Problem>) -> &str {
    problem.and_then(|problem| problem.detail.as_deref()).unwrap_or("it gave no reason")
}
