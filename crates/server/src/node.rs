//! The state that every part of a node shares.

use std::{
    cmp,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use anyhow::{Context as _, Result};
use parking_lot::RwLock;
use tokio::sync::{Mutex, OnceCell};
use tokio_util::sync::CancellationToken;
use versia_client::{Client, Options};
use versia_crypto::{SealingKey, Signer};
use versia_entity::{Domain, FullReference, Timestamp};
use versia_store::{Store, moderation::Standing};

use crate::{
    config::Config,
    delivery::FailingPeers,
    documents::schemas::Schemas,
    events::OpenStreams,
    federation::refusals::Refusals,
    files,
    instance::{identity, signing::SharingSigner},
    metrics::Metrics,
    moderation::policies::Policies,
    peers::{fetch::Memberships, keys::Instances},
    routes::common::limits::Limits,
};

/// The largest entity that the node takes or sends.
pub const MAX_ENTITY_BYTES: usize = 1 << 20;

pub struct Node {
    pub config: Config,
    pub store: Store,
    pub client: Client,
    pub instances: Instances,
    pub memberships: Memberships,
    pub failing: FailingPeers,
    pub limits: Limits,
    pub event_streams: OpenStreams,
    pub metrics: Metrics,
    pub refusals: Refusals,
    pub schemas: Schemas,
    /// Read it through [`Node::master_key`].
    pub master_key: OnceCell<SealingKey>,
    pub shutdown: CancellationToken,
    pub created_at: Timestamp,
    shared: RwLock<Shared>,
    refreshing: Mutex<()>,
    last_timestamp: AtomicI64,
}

/// What is kept in memory although another process may change it.
struct Shared {
    revision: i64,
    signer: Arc<SharingSigner>,
    policies: Policies,
}

impl Shared {
    async fn load(store: &Store, config: &Config) -> Result<Self> {
        // Read first, so that a change made meanwhile is noticed by the next refresh.
        let revision = store.read().revision().await?;
        let signer = load_signer(store, config).await?;
        Ok(Self { revision, signer, policies: Policies::new(config, store.read().policies().await?) })
    }
}

async fn load_signer(store: &Store, config: &Config) -> Result<Arc<SharingSigner>> {
    let key = identity::private_key(store.point()).await?;
    Ok(Arc::new(SharingSigner::new(Signer::new(config.instance.domain.clone(), key))))
}

impl Node {
    /// Opens the node's data, which is created on first use. Nothing runs in the background yet.
    pub async fn open(config: Config) -> Result<Arc<Self>> {
        let client = client(&config)?;
        let store = identity::open_store(&config).await?;
        let created_at = identity::establish(&store, &config).await?;
        Ok(Arc::new(Self {
            shared: RwLock::new(Shared::load(&store, &config).await?),
            instances: Instances::default(),
            memberships: Memberships::default(),
            failing: FailingPeers::default(),
            limits: Limits::new(&config.limits),
            event_streams: OpenStreams::default(),
            metrics: Metrics::default(),
            refusals: Refusals::default(),
            schemas: Schemas::new(config.schema_folder()),
            master_key: OnceCell::new(),
            shutdown: CancellationToken::new(),
            refreshing: Mutex::new(()),
            last_timestamp: AtomicI64::new(0),
            created_at,
            client,
            store,
            config,
        }))
    }

    /// Takes up a new key or new policies, whichever process made them.
    pub async fn refresh(&self) -> Result<()> {
        if self.store.point().revision().await? == self.revision() {
            return Ok(());
        }
        // One at a time, or an older reading could be applied over a newer.
        let _turn = self.refreshing.lock().await;
        let (known, revision) = (self.revision(), self.store.point().revision().await?);
        let changes = match revision.cmp(&known) {
            cmp::Ordering::Equal => return Ok(()),
            cmp::Ordering::Greater => self.store.read().policy_changes(known).await?,
            // The database was restored, or has failed over to a replica that was behind.
            cmp::Ordering::Less => None,
        };
        let Some(changes) = changes else {
            let fresh = Shared::load(&self.store, &self.config).await?;
            *self.shared.write() = fresh;
            return Ok(());
        };
        let signer = load_signer(&self.store, &self.config).await?;
        let mut shared = self.shared.write();
        (shared.revision, shared.signer) = (revision, signer);
        shared.policies.update(changes);
        Ok(())
    }

    /// The revision of the key and the policies that this process has taken up.
    pub fn revision(&self) -> i64 {
        self.shared.read().revision
    }

    pub fn domain(&self) -> &Domain {
        &self.config.instance.domain
    }

    pub fn is_local(&self, reference: &FullReference) -> bool {
        reference.is_on(self.domain())
    }

    pub fn signer(&self) -> Arc<SharingSigner> {
        self.shared.read().signer.clone()
    }

    /// The policy in force for a domain, or for a host with a port.
    pub fn standing(&self, host: &str) -> Standing {
        self.shared.read().policies.standing(host)
    }

    pub fn is_blocked(&self, host: &str) -> bool {
        self.standing(host) == Standing::Block
    }

    /// Now, but later than any earlier result: peers order a follow and an unfollow by their times.
    pub fn distinct_timestamp(&self) -> Timestamp {
        let now = versia_store::now();
        let next = |last: i64| now.max(last + 1);
        let last = self.last_timestamp.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |last| Some(next(last)));
        Timestamp::from_millis(last.map_or(now, next))
    }
}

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
