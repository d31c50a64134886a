//! Counters of this process, and their Prometheus text.

use std::sync::atomic::Ordering::Relaxed;

use prometheus_client::{
    metrics::{
        counter::{ConstCounter, Counter},
        gauge::{ConstGauge, Gauge},
    },
    registry::Registry,
};

use crate::{
    config::millis,
    node::Node,
    problem::{Problem, Result},
};

#[derive(Default)]
pub struct Metrics {
    pub received: Counter,
    pub served: Counter,
    pub refused: Counter,
    pub delivered: Counter,
    pub failed_attempts: Counter,
    pub key_fetches: Counter,
    pub connections: Gauge,
}

pub async fn render(node: &Node) -> Result<String> {
    let (metrics, db, written) = (&node.metrics, node.store.read(), node.store.statistics());
    let mut registry = Registry::with_prefix("versia");
    for (name, help, value) in [
        ("inbox_accepted", "Entities acknowledged in the inbox", metrics.received.get()),
        ("fetches_served", "Signed fetches answered", metrics.served.get()),
        ("requests_refused", "Requests of peers that were refused", metrics.refused.get()),
        ("deliveries_succeeded", "Deliveries that a peer acknowledged", metrics.delivered.get()),
        ("delivery_attempts_failed", "Delivery attempts that failed", metrics.failed_attempts.get()),
        ("key_fetches", "Fetches of a peer's metadata", metrics.key_fetches.get()),
        ("store_commits", "Durable commits", written.commits.load(Relaxed)),
        ("store_writes", "Writes that shared those commits", written.writes.load(Relaxed)),
        ("store_statements", "Statements run in those commits", written.statements.load(Relaxed)),
    ] {
        registry.register(name, help, ConstCounter::new(value));
    }
    let [peers, failing, dead] =
        db.peer_counts(versia_store::now() - millis(node.config.federation.dead_after)).await?;
    for (name, help, value) in [
        ("connections", "Open inbound connections", metrics.connections.get().unsigned_abs()),
        ("deliveries_queued", "Deliveries that wait, on all processes", db.queue_depth().await?),
        ("jobs_queued", "Background jobs that wait or run", db.waiting_jobs().await?),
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
