//! Peers' keys and metadata: from memory, else from the database, else from the peer.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use moka::sync::Cache;
use parking_lot::RwLock;
use tokio::sync::{Mutex, Semaphore};
use versia_client::{Client, Error, Instance};
use versia_crypto::PublicKey;
use versia_entity::Domain;
use versia_store::{Store, Tx, now};

use crate::{
    instance::{LocalInstance, policies::PolicyTable},
    metrics::Metrics,
    problem::{Problem, Result},
};

/// Metadata and users that are in use are fetched again at this age.
pub const REFRESH_AFTER_MS: i64 = 86_400_000;
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
const CACHED_INSTANCES: u64 = 10_000;
const CONCURRENT_FIRST_FETCHES: usize = 512;
const KEPT_EXTENSIONS: usize = 32;
const KEPT_CHARACTERS: usize = 100;

pub struct Peers {
    instance: Arc<LocalInstance>,
    store: Store,
    client: Client,
    metrics: Arc<Metrics>,
    entries: Cache<Domain, Arc<Entry>>,
    first_fetches: Semaphore,
}

/// An outcome, and until when it stands.
type Attempt = Option<(Instant, Result<Arc<Instance>>)>;

#[derive(Default)]
struct Entry {
    /// The metadata, and when it is next fetched in the background.
    known: RwLock<Option<(Arc<Instance>, i64)>>,
    /// Locked during a fetch, so that concurrent requests share it.
    last_fetch: Mutex<Attempt>,
}

impl Peers {
    pub(crate) fn new(instance: &Arc<LocalInstance>, store: &Store, client: &Client, metrics: &Arc<Metrics>) -> Self {
        Self {
            instance: instance.clone(),
            store: store.clone(),
            client: client.clone(),
            metrics: metrics.clone(),
            entries: Cache::new(CACHED_INSTANCES),
            first_fetches: Semaphore::new(CONCURRENT_FIRST_FETCHES),
        }
    }

    fn entry(&self, domain: &Domain) -> Arc<Entry> {
        self.entries.get_with_by_ref(domain, Arc::default)
    }

    /// What is known of a peer without asking it.
    pub async fn known_metadata(self: &Arc<Self>, domain: &Domain) -> Result<Option<Arc<Instance>>> {
        let entry = self.entry(domain);
        let cached = entry.known.read().clone();
        let (instance, refresh_at) = match cached {
            Some(known) => known,
            None => {
                let Some(stored) = self.store.lookup().instance(domain).await? else { return Ok(None) };
                let known = (Arc::new(from_row(domain, &stored)?), stored.fetched_at + REFRESH_AFTER_MS);
                entry.known.write().get_or_insert(known).clone()
            }
        };
        if refresh_at <= now() {
            // Should the fetch fail, the old key serves for another hour.
            *entry.known.write() = Some((instance.clone(), now() + REFRESH_AFTER_MS / 24));
            tokio::spawn(fetch_once(self.clone(), domain.clone()));
        }
        Ok(Some(instance))
    }

    pub async fn metadata(self: &Arc<Self>, domain: &Domain) -> Result<Arc<Instance>> {
        match self.known_metadata(domain).await? {
            Some(instance) => Ok(instance),
            None => self.refetch_metadata(domain).await,
        }
    }

    /// Asks the peer, unless it was asked within `key_refetch_interval`: then that outcome stands.
    /// Fails with 503 if the peer cannot be reached, and with 401 if its metadata is unusable.
    pub async fn refetch_metadata(self: &Arc<Self>, domain: &Domain) -> Result<Arc<Instance>> {
        // A task of its own, or a caller could hang up to escape the interval.
        tokio::spawn(fetch_once(self.clone(), domain.clone())).await.map_err(Problem::internal)?
    }
}

async fn fetch_once(peers: Arc<Peers>, domain: Domain) -> Result<Arc<Instance>> {
    let (entry, interval) = (peers.entry(&domain), peers.instance.config.federation.key_refetch_interval);
    let mut last_fetch = entry.last_fetch.lock().await;
    if let Some((_, outcome)) = last_fetch.as_ref().filter(|(until, _)| Instant::now() < *until) {
        return outcome.clone();
    }
    let is_first = entry.known.read().is_none();
    let _turn = if is_first {
        let busy =
            || Problem::unavailable("this node is meeting too many new instances at once", Duration::from_secs(30));
        Some(peers.first_fetches.try_acquire().map_err(|_| busy())?)
    } else {
        None
    };
    peers.metrics.key_fetches.inc();
    let fetched = peers.client.instance(&domain).await;
    let stands_for = match &fetched {
        // A peer that is merely busy is asked again when it says.
        Err(Error::Status { status: 429, retry_after: Some(pause), .. }) => SHORTEST_PAUSE.max(*pause),
        Err(Error::Status { retry_after: Some(pause), .. }) => interval.max(*pause),
        _ => interval,
    };
    let outcome = match fetched {
        Ok(instance) => {
            let row = to_row(&instance);
            let instance = Arc::new(from_row(&domain, &row)?);
            let config = peers.instance.config.clone();
            let keep = async move |tx: &Tx| {
                // The stored policies, since whoever has just changed one could not yet see this peer.
                let policies = PolicyTable::covering(tx, &config, [row.domain.as_str()].into_iter()).await?;
                tx.put_instance(&row, policies.standing(&row.domain)).await
            };
            peers.store.write(keep).await?;
            *entry.known.write() = Some((instance.clone(), now() + REFRESH_AFTER_MS));
            Ok(instance)
        }
        Err(error) if error.is_temporary() => {
            Err(Problem::unavailable(format!("cannot fetch the key of {domain}: {error}"), stands_for))
        }
        Err(error) => Err(Problem::unauthorized(format!("the instance metadata of {domain} is unusable: {error}"))),
    };
    *last_fetch = Some((Instant::now() + stands_for, outcome.clone()));
    outcome
}

/// A peer chooses how large its metadata is, so only a bounded part is kept.
fn to_row(instance: &Instance) -> versia_store::peers::Instance {
    let cut = |text: &str| text.chars().filter(|c| !c.is_control()).take(KEPT_CHARACTERS).collect::<String>();
    let official = instance.extensions.iter().filter(|name| name.starts_with("pub.versia:"));
    versia_store::peers::Instance {
        domain: instance.domain.to_string(),
        public_key: instance.key.to_spki_base64(),
        software: cut(&instance.software),
        software_version: cut(&instance.software_version),
        extensions: official.take(KEPT_EXTENSIONS).map(|name| cut(name)).collect::<Vec<_>>().join(" "),
        fetched_at: now(),
    }
}

fn from_row(domain: &Domain, row: &versia_store::peers::Instance) -> Result<Instance> {
    Ok(Instance {
        domain: domain.clone(),
        key: PublicKey::from_spki_base64(&row.public_key).map_err(Problem::internal)?,
        software: row.software.clone(),
        software_version: row.software_version.clone(),
        extensions: row.extensions.split_whitespace().map(String::from).collect(),
    })
}
