//! Sending. The dispatcher leases peers that have work and runs one lane for each.

pub(crate) mod backoff;
mod bodies;
mod lane;
mod outcomes;
mod retry;
pub mod status;
mod window;

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::{Mutex, RwLock};
pub use retry::RETRY_FOR_MS;
use tokio::{sync::Semaphore, task::JoinSet};
use tokio_util::sync::CancellationToken;
use versia_client::Client;
use versia_entity::Domain;
use versia_store::{Result, Signal, Store, deliveries::PeerQueue, now};

use crate::{
    instance::LocalInstance,
    metrics::Metrics,
    peers::keys::Peers,
    time::{POLL, millis},
};

/// A killed process's peers pass to another after this long.
const LEASE: Duration = Duration::from_secs(10);
const RENEW_EVERY: Duration = Duration::from_secs(3);
/// Lanes at once for healthy peers and for failing ones, which so can never crowd out the others.
const LANES: [usize; 2] = [4096, 512];
const LEASED_AT_ONCE: usize = 256;
/// Requests in flight beyond each lane's first: to peers that have not yet answered in this lane, and to those that have.
const EXTRA_REQUESTS: [usize; 2] = [512, 2048];
const WATCHED_FAILING_PEERS: usize = 50_000;

/// Queued deliveries that one transaction gives up.
pub const DROPPED_AT_ONCE: usize = 500;

pub struct DeliveryQueue {
    instance: Arc<LocalInstance>,
    store: Store,
    client: Client,
    peers: Arc<Peers>,
    metrics: Arc<Metrics>,
    failing: FailingPeers,
}

impl DeliveryQueue {
    pub(crate) fn new(
        instance: &Arc<LocalInstance>,
        store: &Store,
        client: &Client,
        peers: &Arc<Peers>,
        metrics: &Arc<Metrics>,
    ) -> Self {
        Self {
            instance: instance.clone(),
            store: store.clone(),
            client: client.clone(),
            peers: peers.clone(),
            metrics: metrics.clone(),
            failing: FailingPeers::default(),
        }
    }

    /// A verified request shows that a peer is back. One that talks but cannot listen gets a try every `retry_delay`.
    pub fn heard_from(&self, domain: &Domain) {
        let is_due =
            |last: &Option<Instant>| last.is_none_or(|at| at.elapsed() >= self.instance.config.federation.retry_delay);
        if !self.failing.0.read().get(domain.as_str()).is_some_and(is_due) {
            return;
        }
        self.failing.0.write().insert(domain.to_string(), Some(Instant::now()));
        let (store, domain) = (self.store.clone(), domain.clone());
        // If this write is lost, the back-off merely runs its course.
        tokio::spawn(async move { store.write(async move |tx| backoff::end(tx, &domain).await).await });
    }
}

/// What the lanes of one process share.
struct Sender {
    queue: Arc<DeliveryQueue>,
    shutdown: CancellationToken,
    bodies: bodies::Bodies,
    extra_requests: [Arc<Semaphore>; 2],
    sharers: window::Sharers,
    /// Payloads that some peer is done with, whose bodies may no longer be needed.
    spent: Mutex<HashSet<i64>>,
}

struct Dispatcher {
    sender: Arc<Sender>,
    lanes: JoinSet<()>,
    /// Each lane as it was leased.
    held: HashMap<tokio::task::Id, PeerQueue>,
    renewed_at: Instant,
    swept_at: Instant,
}

pub async fn work(queue: Arc<DeliveryQueue>, shutdown: CancellationToken) {
    let mut queued = queue.store.watch(Signal::Deliveries);
    let sender = Arc::new(Sender {
        queue: queue.clone(),
        shutdown: shutdown.clone(),
        bodies: bodies::Bodies::default(),
        extra_requests: EXTRA_REQUESTS.map(|permits| Arc::new(Semaphore::new(permits))),
        sharers: window::Sharers::default(),
        spent: Mutex::default(),
    });
    let start = Instant::now();
    let mut dispatcher =
        Dispatcher { sender, lanes: JoinSet::new(), held: HashMap::new(), renewed_at: start, swept_at: start };
    if let Err(error) = queue.failing.reload(&queue).await {
        tracing::warn!(%error, "cannot read the delivery queue");
    }
    loop {
        let more = dispatcher.round().await.unwrap_or_else(|error| {
            tracing::warn!(%error, "cannot work on the delivery queue");
            false
        });
        tokio::select! {
            () = shutdown.cancelled() => break,
            Some(ended) = dispatcher.lanes.join_next_with_id() => dispatcher.forget(ended),
            _ = queued.changed() => {}
            () = tokio::time::sleep(POLL), if !more => {}
            () = tokio::task::yield_now(), if more => {}
        }
    }
    while dispatcher.lanes.join_next().await.is_some() {}
}

impl Dispatcher {
    fn forget(&mut self, ended: Result<(tokio::task::Id, ()), tokio::task::JoinError>) {
        self.held.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
    }

    /// Returns whether more peers may be waiting.
    async fn round(&mut self) -> Result<bool> {
        while let Some(ended) = self.lanes.try_join_next_with_id() {
            self.forget(ended);
        }
        self.keep_house().await?;
        Ok(self.lease(false).await? | self.lease(true).await?)
    }

    async fn lease(&mut self, failing: bool) -> Result<bool> {
        // Each lease has a name of its own, so a lane that has lost one can tell even if this process took the next.
        let (store, owner) = (&self.sender.queue.store, fastrand::i64(1..));
        if !store.lookup().has_unleased_peer_queue(now(), failing).await? {
            return Ok(false);
        }
        let running = self.held.values().filter(|lane| (lane.failures > 0) == failing).count();
        let room = (LANES[usize::from(failing)] - running).min(LEASED_AT_ONCE);
        if room == 0 {
            return Ok(false);
        }
        let leased = store
            .write(async move |tx| tx.lease_peer_queues(owner, now(), now() + millis(LEASE), failing, room).await)
            .await?;
        let more = leased.len() == room;
        for lane in leased {
            self.held.insert(self.lanes.spawn(lane::run(self.sender.clone(), lane.clone())).id(), lane);
        }
        Ok(more)
    }

    async fn keep_house(&mut self) -> Result<()> {
        let queue = &self.sender.queue;
        if self.renewed_at.elapsed() >= RENEW_EVERY {
            let held: Vec<_> = self.held.values().cloned().collect();
            if !held.is_empty() {
                queue.store.write(async move |tx| tx.renew_leases(&held, now() + millis(LEASE)).await).await?;
            }
            queue.failing.reload(queue).await?;
            self.renewed_at = Instant::now();
        }
        if self.swept_at.elapsed() >= POLL {
            self.swept_at = Instant::now();
            let spent = Vec::from_iter(std::mem::take(&mut *self.sender.spent.lock()));
            if !spent.is_empty() {
                queue.store.write(async move |tx| tx.drop_spent_bodies(&spent).await).await?;
            }
        }
        Ok(())
    }
}

/// The peers whose back-off a verified request ends, and when each was last given that chance.
#[derive(Default)]
struct FailingPeers(RwLock<HashMap<String, Option<Instant>>>);

impl FailingPeers {
    async fn reload(&self, queue: &DeliveryQueue) -> Result<()> {
        let failing = queue.store.read().failing_peers(WATCHED_FAILING_PEERS).await?;
        let mut known = self.0.write();
        let before = std::mem::take(&mut *known);
        known.extend(failing.iter().map(|domain| (domain.clone(), before.get(domain).copied().flatten())));
        Ok(())
    }

    fn add(&self, domain: &str) {
        self.0.write().entry(domain.to_owned()).or_default();
    }
}
