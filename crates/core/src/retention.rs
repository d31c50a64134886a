//! Prunes what has outlived its use, in small batches while the node serves.

use std::{sync::Arc, time::Duration};

use versia_store::{Result, Store, now, retention::Sweep};

use crate::{config::Config, delivery::RETRY_FOR_MS, time::millis};

const HOUR: Duration = Duration::from_secs(3600);
/// A peer of which nothing is stored is forgotten after this long.
const UNUSED_PEERS: Duration = Duration::from_secs(30 * 86_400);
const RESOLVED_REPORTS: Duration = Duration::from_secs(365 * 86_400);
const LONGEST_REST: Duration = Duration::from_secs(600);
/// Leaves the writer to requests most of the time.
const BETWEEN_BATCHES: Duration = Duration::from_millis(20);
/// Remote content is looked over every so many rounds, since all that is kept must be passed each time.
const ROUNDS_PER_REMOTE_SWEEP: u64 = 6;

pub async fn work(store: Store, config: Arc<Config>) {
    let retention = &config.retention;
    let ages = [retention.remote_content, retention.tombstones, retention.events, retention.deliveries];
    let shortest = ages.into_iter().filter(|age| !age.is_zero()).min().unwrap_or(HOUR);
    let rest = (shortest / 10).clamp(Duration::from_millis(200), LONGEST_REST);
    // The first round comes soon, or a node that is often restarted would never be pruned.
    tokio::time::sleep(rest.min(Duration::from_secs(60))).await;
    for round in 0.. {
        if let Err(error) = sweep(&store, &config, round % ROUNDS_PER_REMOTE_SWEEP == 0).await {
            tracing::warn!(%error, "cannot prune");
        }
        tokio::time::sleep(rest).await;
    }
}

async fn sweep(store: &Store, config: &Config, with_remote_content: bool) -> Result<()> {
    let retention = &config.retention;
    let sweeps = [
        (Sweep::Events, millis(retention.events)),
        (Sweep::OverdueDeliveries, RETRY_FOR_MS),
        (Sweep::FinishedDeliveries, millis(retention.deliveries)),
        (Sweep::Payloads, millis(retention.deliveries)),
        (Sweep::Bodies, 1),
        (Sweep::Tombstones, millis(retention.tombstones)),
        (Sweep::Reports, millis(RESOLVED_REPORTS)),
        (Sweep::Jobs, millis(HOUR)),
        (Sweep::Peers, millis(UNUSED_PEERS)),
    ];
    for (what, age) in sweeps.into_iter().filter(|(_, age)| *age > 0) {
        let before = now() - age;
        while store.sweep(what, before).await? {
            tokio::time::sleep(BETWEEN_BATCHES).await;
        }
    }
    if with_remote_content && !retention.remote_content.is_zero() {
        let (before, mut after) = (now() - millis(retention.remote_content), None);
        while let Some(next) = store.prune_remote(&config.instance.domain, before, after).await? {
            after = Some(next);
            tokio::time::sleep(BETWEEN_BATCHES).await;
        }
    }
    Ok(())
}
