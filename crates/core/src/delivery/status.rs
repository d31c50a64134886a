//! How sending to each peer goes, for the operator.

use versia_entity::Host;
pub use versia_store::deliveries::{Delivery, Filter, State};
use versia_store::{
    moderation::Standing,
    now,
    page::{Page, Window},
    peers,
};

use super::DeliveryQueue;
use crate::{
    paging::NamedPage,
    problem::{Problem, Result},
    time::millis,
};

/// Failed deliveries that one transaction queues again.
const RETRIED_AT_ONCE: usize = 500;

/// Which domains a list of peers has.
#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Among {
    #[default]
    All,
    /// Those that the node has dealt with.
    Known,
    /// Those that have a policy of their own.
    Policies,
}

pub struct Peer {
    pub domain: String,
    /// Its name and version, once the peer's metadata has been fetched.
    pub software: Option<String>,
    /// The policy in force.
    pub policy: Standing,
    pub state: PeerState,
    pub queued: i64,
    pub last_success_at: Option<i64>,
    pub last_error: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PeerState {
    Up,
    Failing,
    /// It has failed for longer than `federation.dead_after`.
    Dead,
}

impl PeerState {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Failing => "failing",
            Self::Dead => "dead",
        }
    }
}

impl DeliveryQueue {
    /// The peers whose domain contains `search`, by name.
    pub async fn peers(&self, among: Among, search: &str, after: &str, limit: usize) -> Result<NamedPage<Peer>> {
        let (db, search) = (self.store.read(), search.to_lowercase());
        let rows = match among {
            Among::All => db.peers(&search, after, limit + 1).await?,
            Among::Known => db.known_peers(&search, after, limit + 1).await?,
            Among::Policies => db.peers_with_policies(&search, after, limit + 1).await?,
        };
        let peers = rows.into_iter().map(|row| self.describe_peer(row)).collect();
        Ok(NamedPage::new(peers, limit, |last| last.domain.clone()))
    }

    /// What became of each entity at each peer, newest first.
    pub async fn deliveries(&self, filter: &Filter, window: Window) -> Result<Page<Delivery>> {
        Ok(self.store.read().deliveries(filter, window).await?)
    }

    fn describe_peer(&self, row: peers::Peer) -> Peer {
        Peer {
            policy: self.instance.standing(&row.domain),
            state: match row.failing_since {
                None => PeerState::Up,
                Some(since) if now() - since > millis(self.instance.config.federation.dead_after) => PeerState::Dead,
                Some(_) => PeerState::Failing,
            },
            software: row.software.map(|name| format!("{name} {}", row.software_version.unwrap_or_default())),
            last_success_at: row.last_success_at,
            domain: row.domain,
            queued: row.queued,
            last_error: row.last_error,
        }
    }

    /// Returns how many failed deliveries were queued again.
    pub async fn retry_peer(&self, host: Host) -> Result<u64> {
        if self.instance.is_blocked(&host) {
            return Err(Problem::conflict(format!("{host} is blocked; lift that first")));
        }
        // Oldest first, which keeps each sequence in order.
        let (mut requeued, mut next) = (0, Some(0));
        while let Some(from) = next {
            next = self.store.read().failed_beyond(&host, from, RETRIED_AT_ONCE).await?;
            let (host, to) = (host.clone(), next.map_or(i64::MAX, |next| next - 1));
            requeued += self.store.write(async move |tx| tx.retry_range(&host, from..=to, now()).await).await?;
        }
        self.store.write(async move |tx| super::backoff::end(tx, &host).await).await?;
        Ok(requeued)
    }
}
