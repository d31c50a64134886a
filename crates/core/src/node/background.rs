//! The work that a serving node does by itself.

use std::sync::Arc;

use anyhow::Result;
use futures_util::future::BoxFuture;
use tokio_util::task::TaskTracker;
use versia_store::Signal;

use super::Node;
use crate::{
    delivery, documents,
    jobs::{self, Jobs},
    peers,
    portability::imports,
    records, retention, rules, safety, sharing,
    time::POLL,
};

impl Node {
    /// Starts the background work, which ends once [`Node::shutdown`] is cancelled.
    pub async fn start(self: &Arc<Self>, tasks: &TaskTracker) -> Result<()> {
        for warning in self.store.warnings() {
            tracing::warn!("{warning}");
        }
        // `federation.mode` may have changed.
        self.policies.update_standings(None).await?;
        self.documents.check_at_start().await?;

        let mut jobs = Jobs::new(&self.store, self.config.federation.retry_delay);
        jobs.register(&self.fetcher, peers::messages::TASKS);
        jobs.register(&self.imports, imports::TASKS);
        jobs.register(&Arc::new(self.store.clone()), delivery::backoff::TASKS);
        jobs.register(
            &self.rules,
            self.rules.tasks().chain(documents::TASKS).chain(records::TASKS).chain(safety::TASKS),
        );
        tasks.spawn(jobs::work(Arc::new(jobs), self.shutdown.clone()));
        tasks.spawn(delivery::work(self.delivery.clone(), self.shutdown.clone()));

        let upkeep: [BoxFuture<'static, ()>; 8] = [
            Box::pin(self.clone().follow_database()),
            Box::pin(self.policies.clone().keep_standings_current()),
            Box::pin(self.metrics.clone().keep_sampling()),
            Box::pin(retention::work(self.store.clone(), self.config.clone())),
            Box::pin(rules::reread::catch_up(self.rules.clone())),
            Box::pin(records::index::catch_up(self.rules.clone())),
            Box::pin(sharing::arrivals::catch_up(self.rules.clone(), self.instance.domain().clone())),
            Box::pin(self.index.clone().keep_current()),
        ];
        for work in upkeep {
            tasks.spawn(self.shutdown.clone().run_until_cancelled_owned(work));
        }
        Ok(())
    }

    /// Stores what has only gathered in memory. It is the last step of a shutdown.
    pub async fn flush(&self) {
        // A sample that fails only leaves a gap in the plots.
        let _ = self.metrics.sample().await;
        if let Err(error) = self.refusals.flush().await {
            tracing::warn!(%error, "cannot store the last refusals");
        }
    }

    /// Takes up what other processes have changed: the key, policies and events.
    async fn follow_database(self: Arc<Self>) {
        let (mut last_event, mut healthy) = (0, true);
        for round in 0_u64.. {
            tokio::time::sleep(POLL).await;
            let follow = async {
                self.instance.refresh().await?;
                let latest = self.store.lookup().last_event().await?;
                if std::mem::replace(&mut last_event, latest) != latest {
                    self.store.raise(Signal::Events);
                }
                if round % 5 == 0 {
                    self.refusals.flush().await?;
                }
                anyhow::Ok(())
            };
            let outcome = follow.await;
            match &outcome {
                Err(error) if healthy => tracing::error!("lost the database: {error:#}"),
                Ok(()) if !healthy => tracing::info!("the database is back"),
                _ => {}
            }
            healthy = outcome.is_ok();
        }
    }
}
