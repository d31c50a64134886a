//! Diagnosing this node or a peer, step by step. It only reads.

pub mod look_up;
mod network;
mod storage;

use std::sync::Arc;

use versia_client::{Client, Options};
use versia_entity::Domain;
use versia_store::Store;

use crate::{
    config::{Config, TlsMode},
    directory::Directory,
    instance::LocalInstance,
    peers::{self, fetch::Fetcher},
    problem::{Problem, Result},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Warning,
    Failed,
}

impl Outcome {
    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

pub struct Step {
    pub name: &'static str,
    pub outcome: Outcome,
    pub finding: String,
    /// The likely fix; empty if it passed.
    pub fix: String,
}

/// The steps so far. One that fails returns `None`, which ends those that depend on it.
#[derive(Default)]
pub struct Checkup(pub Vec<Step>);

impl Checkup {
    /// Checks a peer or the configured node itself, whether that is running or not.
    pub async fn examine(&mut self, config: &Config, domain: &Domain) -> Option<()> {
        let client = match client(config, domain) {
            Ok(client) => client,
            Err(error) => return self.fail_configuration(&error),
        };
        if *domain == config.instance.domain {
            self.configuration(config);
        }
        let signer = match Store::open_unchanged(&config.location()).await {
            Ok(store) => {
                self.policy(config, &store, domain).await?;
                let signer = self.database(config, &store).await;
                if signer.is_some() && *domain == config.instance.domain {
                    self.documents(config, &store).await;
                }
                signer
            }
            Err(versia_store::Error::NotMigrated) if *domain != config.instance.domain => None,
            Err(error @ versia_store::Error::NotMigrated) => {
                self.fail("Database", error, "Start the node once with `versia-node serve`.")
            }
            Err(error) => self.fail(
                "Database",
                error,
                "Check database.url and the database server, or that this user may read data_dir.",
            ),
        };
        self.instance(&client, Some(config), signer.as_deref(), domain).await
    }

    /// Checks a peer as far as that is possible without a node.
    pub async fn examine_unsigned(&mut self, domain: &Domain) -> Option<()> {
        match Client::new(Options::default()) {
            Ok(client) => self.instance(&client, None, None, domain).await,
            Err(error) => self.fail("TLS", error, "Reinstall versia-node."),
        }
    }

    pub fn fail_configuration(&mut self, error: &anyhow::Error) -> Option<()> {
        self.fail("Configuration", format!("{error:#}"), "Correct it; `versia-node init` writes a file with every key.")
    }

    fn pass(&mut self, name: &'static str, finding: impl ToString) {
        self.0.push(Step { name, outcome: Outcome::Passed, finding: finding.to_string(), fix: String::new() });
    }

    fn warn(&mut self, name: &'static str, finding: impl ToString, fix: &str) {
        self.0.push(Step { name, outcome: Outcome::Warning, finding: finding.to_string(), fix: fix.into() });
    }

    pub fn fail<T>(&mut self, name: &'static str, finding: impl ToString, fix: &str) -> Option<T> {
        self.0.push(Step { name, outcome: Outcome::Failed, finding: finding.to_string(), fix: fix.into() });
        None
    }
}

/// The client for checking `domain`. For this node's own, it trusts the certificate that the node has made itself.
fn client(config: &Config, domain: &Domain) -> anyhow::Result<Client> {
    let (mut config, own) = (config.clone(), config.instance.data_dir.join("self-signed.pem"));
    if *domain == config.instance.domain && config.tls.mode == TlsMode::SelfSigned && own.exists() {
        config.federation.root_certificates.push(own);
    }
    peers::client(&config)
}

pub struct Diagnosis {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) client: Client,
    pub(crate) fetcher: Arc<Fetcher>,
    pub(crate) directory: Arc<Directory>,
}

impl Diagnosis {
    /// Checks a peer or, given the node's own domain, the running node.
    pub async fn check(&self, domain: &Domain) -> Result<Checkup> {
        let (config, mut checkup, mut own_client) = (&*self.instance.config, Checkup::default(), None);
        if domain == self.instance.domain() {
            checkup.configuration(config);
            if checkup.database(config, &self.store).await.is_some() {
                checkup.documents(config, &self.store).await;
            }
            own_client = Some(client(config, domain).map_err(Problem::internal)?);
        }
        if checkup.policy(config, &self.store, domain).await.is_some() {
            let client = own_client.as_ref().unwrap_or(&self.client);
            checkup.instance(client, Some(config), Some(&**self.instance.signer()), domain).await;
        }
        Ok(checkup)
    }
}
