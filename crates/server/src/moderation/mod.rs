//! What an operator looks at and decides.

pub mod blocklists;
pub mod marks;
pub mod policies;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use versia_entity::{Body, FullReference, Host, User};
use versia_store::{now, peers, reports};

use crate::{
    node::Node,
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

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Report {
    #[serde(default)]
    pub id: i64,
    /// The instance that sent it.
    #[serde(default)]
    pub domain: String,
    pub author: Option<String>,
    pub reported: Vec<String>,
    pub tags: Vec<String>,
    pub comment: Option<String>,
    #[serde(default)]
    pub resolved: bool,
    #[serde(default)]
    pub received_at: String,
}

impl TryFrom<reports::Report> for Report {
    type Error = Problem;

    fn try_from(row: reports::Report) -> Result<Self> {
        let content = serde_json::from_slice(&row.content).map_err(Problem::internal)?;
        Ok(Self {
            id: row.id,
            domain: row.domain,
            resolved: row.resolved,
            received_at: rfc3339(row.received_at),
            ..content
        })
    }
}

impl Node {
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
                Some(since) if now() - since > millis(self.config.federation.dead_after) => "dead",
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

    pub async fn resolve_report(&self, id: i64, resolved: bool) -> Result<Report> {
        let report = self.store.write(async move |tx| tx.resolve_report(id, resolved).await).await?;
        report.ok_or_else(|| Problem::not_found(format_args!("report {id}")))?.try_into()
    }

    /// Suspends a user, with a comment, or lifts the suspension. A remote one need not be stored.
    pub async fn set_suspended(self: &Arc<Self>, user: FullReference, comment: Option<String>) -> Result<()> {
        policies::check_comment(comment.as_deref().unwrap_or_default())
            .map_err(|why| Problem::invalid("/comment", why))?;
        self.rules
            .transact(async move |cx| {
                let is_user =
                    cx.find(&user).await?.map_or(!cx.is_local(&user), |stored| stored.header.kind == User::TYPE);
                if !is_user || cx.tx.is_deleted(&user).await? {
                    return Err(Problem::not_found(format_args!("user {user}")));
                }
                match &comment {
                    Some(comment) => Ok(cx.tx.suspend(&user, comment, cx.now).await?),
                    None => Ok(cx.tx.unsuspend(&user).await?),
                }
            })
            .await
    }

    /// Removes this node's copy of a remote entity for good. Nobody is told.
    pub async fn remove_copy(self: &Arc<Self>, reference: FullReference) -> Result<()> {
        self.rules
            .transact(async move |cx| {
                if cx.is_local(&reference) || cx.find(&reference).await?.is_none() {
                    return Err(Problem::not_found(format_args!("stored remote entity {reference}")));
                }
                cx.delete(&reference).await
            })
            .await
    }
}
