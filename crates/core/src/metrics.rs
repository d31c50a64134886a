//! Counters of this process, and their Prometheus text.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use parking_lot::Mutex;
use prometheus_client::{
    metrics::{
        counter::{ConstCounter, Counter},
        gauge::{ConstGauge, Gauge},
    },
    registry::Registry,
};
use versia_store::Store;
pub use versia_store::monitoring::TrafficSample;

use crate::{
    config::Config,
    problem::{Problem, Result},
    time::millis,
};

const SAMPLE_EVERY: Duration = Duration::from_secs(60);
const KEPT_SAMPLES_MS: i64 = 25 * 3_600_000;

pub struct Metrics {
    store: Store,
    dead_after: Duration,
    pub received: Counter,
    pub served: Counter,
    pub refused: Counter,
    pub delivered: Counter,
    pub failed_attempts: Counter,
    pub key_fetches: Counter,
    pub connections: Gauge,
    /// The counts as they were at the last sample.
    sampled: Mutex<[u64; 3]>,
}

/// How the node is doing, on all its processes.
pub struct Overview {
    pub peers: u64,
    /// Dead ones included.
    pub failing_peers: u64,
    pub queued_deliveries: u64,
    pub open_reports: u64,
    /// One for each minute in which anything happened.
    pub samples: Vec<TrafficSample>,
}

impl Metrics {
    pub(crate) fn new(store: &Store, config: &Config) -> Self {
        Self {
            store: store.clone(),
            dead_after: config.federation.dead_after,
            received: Counter::default(),
            served: Counter::default(),
            refused: Counter::default(),
            delivered: Counter::default(),
            failed_attempts: Counter::default(),
            key_fetches: Counter::default(),
            connections: Gauge::default(),
            sampled: Mutex::default(),
        }
    }

    /// Stores what has happened since the last sample, for the console's plots. Returns the depth of the delivery queue.
    pub async fn sample(&self) -> Result<u64> {
        let queued = self.store.read().queue_depth().await?;
        let [inbound, outbound, refused] = {
            let mut sampled = self.sampled.lock();
            let counts = [self.received.get() + self.served.get(), self.delivered.get(), self.refused.get()];
            let before = std::mem::replace(&mut *sampled, counts);
            [0, 1, 2].map(|index| (counts[index] - before[index]).cast_signed())
        };
        let at = versia_store::now() / 60_000 * 60_000;
        let sample = TrafficSample { at, inbound, outbound, refused, queued: queued.cast_signed() };
        if sample != (TrafficSample { at, ..TrafficSample::default() }) {
            self.store.write(async move |tx| tx.add_traffic(sample, at - KEPT_SAMPLES_MS).await).await?;
        }
        Ok(queued)
    }

    /// Samples for as long as the node serves. One that fails only leaves a gap in the plots.
    pub async fn keep_sampling(self: Arc<Self>) {
        loop {
            tokio::time::sleep(SAMPLE_EVERY).await;
            let _ = self.sample().await;
        }
    }

    pub async fn overview(&self, since: i64) -> Result<Overview> {
        let (db, queued_deliveries) = (self.store.read(), self.sample().await?);
        let [peers, failing_peers, _] = db.peer_counts(versia_store::now() - millis(self.dead_after)).await?;
        let (open_reports, samples) = (db.open_reports(None).await?, db.traffic_since(since).await?);
        Ok(Overview { peers, failing_peers, queued_deliveries, open_reports, samples })
    }

    pub async fn render(&self) -> Result<String> {
        let (db, written) = (self.store.read(), self.store.statistics());
        let mut registry = Registry::with_prefix("versia");
        for (name, help, value) in [
            ("inbox_accepted", "Entities acknowledged in the inbox", self.received.get()),
            ("fetches_served", "Signed fetches answered", self.served.get()),
            ("requests_refused", "Requests of peers that were refused", self.refused.get()),
            ("deliveries_succeeded", "Deliveries that a peer acknowledged", self.delivered.get()),
            ("delivery_attempts_failed", "Delivery attempts that failed", self.failed_attempts.get()),
            ("key_fetches", "Fetches of a peer's metadata", self.key_fetches.get()),
            ("store_commits", "Durable commits", written.commits.load(Relaxed)),
            ("store_writes", "Writes that shared those commits", written.writes.load(Relaxed)),
            ("store_statements", "Statements run in those commits", written.statements.load(Relaxed)),
        ] {
            registry.register(name, help, ConstCounter::new(value));
        }
        let [peers, failing, dead] = db.peer_counts(versia_store::now() - millis(self.dead_after)).await?;
        for (name, help, value) in [
            ("connections", "Open inbound connections", self.connections.get().unsigned_abs()),
            ("deliveries_queued", "Deliveries that wait, on all processes", db.queue_depth().await?),
            ("jobs_queued", "Background jobs that wait or run", db.waiting_jobs().await?),
            ("index_backlog", "Entities that wait to be indexed for search", db.index_backlog().await?),
            ("reports_open", "Unresolved reports", db.open_reports(None).await?),
            ("peers", "Known peers", peers),
            ("peers_failing", "Peers whose last attempt failed, dead ones aside", failing.saturating_sub(dead)),
            ("peers_dead", "Peers that have failed for longer than federation.dead_after", dead),
        ] {
            registry.register(name, help, ConstGauge::new(value.cast_signed()));
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry).map_err(Problem::internal)?;
        Ok(text)
    }
}
