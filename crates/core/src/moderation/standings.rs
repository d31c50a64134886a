//! Brings stored peers in line with the policies. Queries hide content by the standing of its peer, not by the policies.

use std::{sync::Arc, time::Duration};

use versia_entity::Domain;
use versia_store::{moderation::Standing, now};

use super::policies::Policies;
use crate::{
    delivery::DROPPED_AT_ONCE,
    instance::policies::PolicyTable,
    problem::{Problem, Result},
};

const PEERS_READ_AT_ONCE: usize = 1000;
const PEERS_UPDATED_AT_ONCE: usize = 100;
const CHECK_EVERY: Duration = Duration::from_secs(60);

impl Policies {
    /// Takes up the latest policies, updates the peers at and below a domain, or all peers, and drops what is queued for
    /// the newly blocked.
    pub async fn update_standings(&self, below: Option<&Domain>) -> Result<()> {
        self.instance
            .refresh()
            .await
            .map_err(|error| error.downcast::<versia_store::Error>().map_or_else(Problem::internal, Into::into))?;
        let (part, mut after) = (below.map_or("", Domain::as_str), String::new());
        loop {
            let page = self.store.read().peer_standings(part, &after, PEERS_READ_AT_ONCE).await?;
            let stale: Vec<_> = page.iter().filter(|(host, stored)| self.instance.standing(host) != *stored).collect();
            for chunk in stale.chunks(PEERS_UPDATED_AT_ONCE) {
                for host in self.set_standings(chunk.iter().map(|(host, _)| host.clone()).collect()).await? {
                    self.drop_queue(host).await?;
                }
            }
            match page.into_iter().nth(PEERS_READ_AT_ONCE - 1) {
                Some((last, _)) => after = last,
                None => return Ok(()),
            }
        }
    }

    /// Returns the blocked ones that may still have deliveries queued.
    async fn set_standings(&self, hosts: Vec<String>) -> Result<Vec<String>> {
        self.rules
            .transact(async move |cx| {
                // Another process may have changed a policy this very moment.
                let policies =
                    PolicyTable::covering(cx.tx, &cx.instance.config, hosts.iter().map(String::as_str)).await?;
                let (mut room, mut unfinished) = (DROPPED_AT_ONCE, Vec::new());
                for host in &hosts {
                    let standing = policies.standing(host);
                    cx.tx.set_peer_standing(host, standing).await?;
                    if standing == Standing::Block {
                        room -= cx.tx.drop_some_queued(host, cx.now, room).await?;
                        unfinished.extend((room == 0).then(|| host.clone()));
                    }
                }
                Ok(unfinished)
            })
            .await
    }

    async fn drop_queue(&self, host: String) -> Result<()> {
        while self.instance.is_blocked(&host) {
            let host = host.clone();
            if self.store.write(async move |tx| tx.drop_some_queued(&host, now(), DROPPED_AT_ONCE).await).await?
                < DROPPED_AT_ONCE
            {
                break;
            }
        }
        Ok(())
    }

    /// Finishes for a process that was killed between changing a policy and updating the peers.
    pub async fn keep_standings_current(self: Arc<Self>) {
        let mut checked = None;
        loop {
            tokio::time::sleep(CHECK_EVERY).await;
            let revision = Some(self.instance.revision());
            if revision != checked && self.update_standings(None).await.is_ok() {
                checked = revision;
            }
        }
    }
}
