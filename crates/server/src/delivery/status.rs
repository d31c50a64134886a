//! How sending to each peer goes, for the operator.

use serde::Serialize;
use utoipa::ToSchema;
use versia_entity::Host;
use versia_store::{now, peers};

use super::DeliveryQueue;
use crate::{
    problem::{Problem, Result},
    time::{millis, rfc3339},
};

/// Failed deliveries that one transaction queues again.
const RETRIED_AT_ONCE: usize = 500;

#[derive(Serialize, ToSchema)]
pub struct Peer {
    pub domain: String,
    /// Its name and version, once the peer's metadata has been fetched.
    pub software: Option<String>,
    /// The policy in force: `allow`, `limit` or `block`.
    pub policy: &'static str,
    /// `up`, `failing` or `dead`.
    pub state: &'static str,
    pub queued: i64,
    pub last_success_at: Option<String>,
    pub last_error: Option<String>,
}

impl DeliveryQueue {
    /// A page of peers by name, and where the next one starts.
    pub async fn peers(&self, search: &str, after: &str, limit: usize) -> Result<(Vec<Peer>, Option<String>)> {
        let mut rows = self.store.read().peers(&search.to_lowercase(), after, limit + 1).await?;
        let more = rows.len() > limit;
        rows.truncate(limit);
        let next = rows.last().filter(|_| more).map(|last| last.domain.clone());
        Ok((rows.into_iter().map(|row| self.describe_peer(row)).collect(), next))
    }

    fn describe_peer(&self, row: peers::Peer) -> Peer {
        Peer {
            policy: self.instance.standing(&row.domain).as_str(),
            state: match row.failing_since {
                None => "up",
                Some(since) if now() - since > millis(self.instance.config.federation.dead_after) => "dead",
                Some(_) => "failing",
            },
            software: row.software.map(|name| format!("{name} {}", row.software_version.unwrap_or_default())),
            last_success_at: row.last_success_at.map(rfc3339),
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
        Ok(requeued)
    }
}
