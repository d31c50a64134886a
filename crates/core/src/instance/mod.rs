//! This instance: its domain, its key, and whom it federates with.

pub mod identity;
pub mod policies;
pub mod signing;

use std::{
    cmp,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use parking_lot::RwLock;
use policies::PolicyTable;
use serde_json::json;
use signing::SharingSigner;
use tokio::sync::Mutex;
use versia_crypto::Signer;
use versia_entity::{Body, Domain, Entity, FullReference, Id, InstanceMetadata, Reference, Timestamp};
use versia_store::{Store, moderation::Standing};

use crate::{
    config::Config,
    problem::{Problem, Result},
};

/// The versions of the protocol that the node speaks.
pub const VERSIONS: [&str; 1] = ["0.6.0"];
/// A database that takes longer than this for a read and a write counts as down.
const HEALTH_TIMEOUT: Duration = Duration::from_secs(3);

pub struct LocalInstance {
    pub config: Arc<Config>,
    pub created_at: Timestamp,
    store: Store,
    shared: RwLock<Shared>,
    refreshing: Mutex<()>,
    last_timestamp: AtomicI64,
}

/// What is kept in memory although another process may change it.
struct Shared {
    revision: i64,
    signer: Arc<SharingSigner>,
    policies: PolicyTable,
}

impl Shared {
    async fn load(store: &Store, config: &Config) -> anyhow::Result<Self> {
        // Read first, so that a change made meanwhile is noticed by the next refresh.
        let revision = store.read().revision().await?;
        let signer = load_signer(store, config).await?;
        Ok(Self { revision, signer, policies: PolicyTable::new(config, store.read().policies().await?) })
    }
}

async fn load_signer(store: &Store, config: &Config) -> anyhow::Result<Arc<SharingSigner>> {
    let key = identity::private_key(store.lookup()).await?;
    Ok(Arc::new(SharingSigner::new(Signer::new(config.instance.domain.clone(), key))))
}

impl LocalInstance {
    /// Makes the key on the first start.
    pub async fn open(config: Arc<Config>, store: Store) -> anyhow::Result<Self> {
        let created_at = identity::establish(&store, &config).await?;
        let shared = RwLock::new(Shared::load(&store, &config).await?);
        Ok(Self { config, created_at, store, shared, refreshing: Mutex::new(()), last_timestamp: AtomicI64::new(0) })
    }

    /// Takes up a new key or new policies, whichever process made them.
    pub async fn refresh(&self) -> anyhow::Result<()> {
        if self.store.lookup().revision().await? == self.revision() {
            return Ok(());
        }
        // One at a time, or an older reading could be applied over a newer.
        let _turn = self.refreshing.lock().await;
        let (known, revision) = (self.revision(), self.store.lookup().revision().await?);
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

    /// What it says of itself to anyone who asks.
    pub fn metadata(&self) -> Result<Entity> {
        let metadata = json!({
            "type": InstanceMetadata::TYPE,
            "created_at": self.created_at,
            "name": self.config.name(),
            "description": self.config.instance.description,
            "domain": self.domain(),
            "software": { "name": "versia-node", "version": env!("CARGO_PKG_VERSION") },
            "compatibility": { "versions": VERSIONS, "extensions": versia_entity::extension_names() },
            "public_key": { "algorithm": "ed25519", "key": self.signer().public_key().to_spki_base64() },
        });
        Entity::normalize(metadata).map_err(Problem::internal)
    }

    pub async fn check_health(&self) -> Result<()> {
        let late = |_| Problem::unavailable("the node's database does not answer in time", HEALTH_TIMEOUT);
        Ok(tokio::time::timeout(HEALTH_TIMEOUT, self.store.check_health()).await.map_err(late)??)
    }

    pub fn domain(&self) -> &Domain {
        &self.config.instance.domain
    }

    pub fn is_local(&self, reference: &FullReference) -> bool {
        reference.is_on(self.domain())
    }

    /// A reference in a path or a parameter. A bare one is local.
    pub fn locate(&self, reference: &Reference) -> FullReference {
        reference.resolve(self.domain())
    }

    pub fn local_reference(&self, id: &str) -> Result<FullReference> {
        Ok(FullReference::new(self.domain(), &Id::parse(id).map_err(Problem::internal)?))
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

    pub fn refuse_blocked(&self, host: &str) -> Result<()> {
        if self.is_blocked(host) {
            return Err(Problem::forbidden(format!("{} does not federate with {host}", self.domain())));
        }
        Ok(())
    }

    /// Now, but later than any earlier result: peers order a follow and an unfollow by their times.
    pub fn distinct_timestamp(&self) -> Timestamp {
        let now = versia_store::now();
        let next = |last: i64| now.max(last + 1);
        let last = self.last_timestamp.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |last| Some(next(last)));
        Timestamp::from_millis(last.map_or(now, next))
    }
}
