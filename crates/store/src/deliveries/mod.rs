//! The delivery queue: one row for each instance, and one copy of the body.

mod cancellation;
mod peer_queues;
mod recipients;

use std::{collections::BTreeSet, ops::RangeInclusive};

use sea_orm::FromQueryResult;
use versia_entity::{FullReference, Host};

pub use self::peer_queues::{Attempt, DueDelivery, PeerQueue};
use crate::{
    Db, Result, Signal, Tx,
    engine::sql::{Bind, sql},
    page::{Cursor, Page, Window},
};

/// Something to send.
#[derive(Clone, Copy, Debug)]
pub struct Payload<'a> {
    /// The entity's type.
    pub kind: &'a str,
    /// The entity, or what a transient one is about.
    pub reference: &'a FullReference,
    /// Payloads with the same sequence reach a peer in the order in which they were queued.
    pub sequence: &'a str,
    /// The bytes to send.
    pub body: &'a [u8],
}

/// What has become of a delivery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// It waits for its first or next attempt.
    Queued = 0,
    /// The peer has acknowledged it.
    Delivered = 1,
    /// It was refused for good, or ran out of time.
    Failed = 2,
}

/// One payload's fate at one peer.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Delivery {
    /// Its row number.
    pub id: i64,
    /// The peer.
    pub domain: String,
    /// The entity's type.
    pub kind: String,
    /// The entity, or what a transient one is about.
    pub reference: String,
    state: i64,
    /// How often it was tried.
    pub attempts: i64,
    /// When it was queued.
    pub queued_at: i64,
    /// Its next attempt, or when it finished.
    pub due_at: i64,
    /// The peer's last answer.
    pub last_status: Option<i64>,
    /// Why the last attempt failed.
    pub last_error: Option<String>,
}

impl Delivery {
    /// What has become of it.
    pub fn state(&self) -> State {
        match self.state {
            0 => State::Queued,
            1 => State::Delivered,
            _ => State::Failed,
        }
    }
}

/// Narrows a list of deliveries.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// Only to this peer.
    pub domain: Option<Host>,
    /// Only about this entity.
    pub reference: Option<FullReference>,
    /// Only in this state.
    pub state: Option<State>,
}

impl Db {
    /// A page of deliveries, newest first.
    pub async fn deliveries(&self, filter: &Filter, window: Window) -> Result<Page<Delivery>> {
        let mut sql = sql!("", window.below_row(), window.rows());
        let mut wanted = String::new();
        if let Some(domain) = &filter.domain {
            wanted += &format!(" AND d.domain = {}", sql.bind(domain));
        }
        if let Some(reference) = &filter.reference {
            wanted += &format!(" AND d.payload IN (SELECT id FROM payloads WHERE reference = {})", sql.bind(reference));
        }
        if let Some(state) = filter.state {
            wanted += &format!(" AND d.state = {}", state as i64);
        }
        let query = format!(
            "SELECT d.*, p.kind, p.reference FROM deliveries d CROSS JOIN payloads p
             WHERE p.id = d.payload AND d.id < $1 {wanted} ORDER BY d.id DESC LIMIT $2"
        );
        Ok(window.page(self.all(sql.with(query)).await?, |delivery: &Delivery| Cursor::row(delivery.id)))
    }

    /// The id that lies `count` failed deliveries beyond `from`, if a peer has so many.
    pub async fn failed_beyond(&self, host: &Host, from: i64, count: usize) -> Result<Option<i64>> {
        let query =
            "SELECT id FROM deliveries WHERE domain = $1 AND state = 2 AND id >= $2 ORDER BY id LIMIT 1 OFFSET $3";
        self.value(sql!(query, host, from, count)).await
    }

    /// The number of deliveries that wait.
    pub async fn queue_depth(&self) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM deliveries WHERE state = 0")).await
    }

    /// The body of a payload that is still needed.
    pub async fn payload_body(&self, payload: i64) -> Result<Option<Vec<u8>>> {
        self.value(sql!("SELECT body FROM bodies WHERE payload = $1", payload)).await
    }
}

impl Tx {
    /// Queues a payload for each host.
    pub async fn enqueue(&self, payload: Payload<'_>, hosts: &BTreeSet<Host>, now: i64) -> Result<()> {
        if hosts.is_empty() {
            return Ok(());
        }
        let insert = "INSERT INTO payloads (kind, reference, sequence, created_at) VALUES ($1, $2, $3, $4)";
        let id = self.insert(sql!(insert, payload.kind, payload.reference, payload.sequence, now), "id").await?;
        self.run(sql!("INSERT INTO bodies (payload, body) VALUES ($1, $2)", id, payload.body)).await?;
        let rows = hosts.iter().map(|host| vec![id.value(), host.value(), now.value(), now.value()]).collect();
        self.insert_rows("INSERT INTO deliveries (payload, domain, queued_at, due_at)", rows, "").await?;
        let rows = hosts.iter().map(|host| vec![host.value(), now.value()]).collect();
        let unless_sooner = "ON CONFLICT (domain) DO UPDATE SET due_at = excluded.due_at WHERE peers.due_at IS NULL
            OR (peers.due_at > excluded.due_at AND peers.backoff_until <= excluded.due_at AND peers.hold_until <= excluded.due_at)";
        self.insert_rows("INSERT INTO peers (domain, due_at)", rows, unless_sooner).await?;
        self.signal(Signal::Deliveries);
        Ok(())
    }

    /// Queues a peer's failed deliveries again and makes everything due now. Returns how many had failed.
    /// One that a later delivery has overtaken, or whose entity is deleted, stays failed, for it would undo that.
    pub async fn retry_peer(&self, host: &Host, now: i64) -> Result<u64> {
        self.retry_range(host, 0..=i64::MAX, now).await
    }

    /// The same for the failed deliveries whose ids are in a range.
    pub async fn retry_range(&self, host: &Host, ids: RangeInclusive<i64>, now: i64) -> Result<u64> {
        let requeue = "UPDATE deliveries SET state = 0, queued_at = $2, due_at = $2, refused_since = NULL
            WHERE domain = $1 AND state = 2 AND id BETWEEN $3 AND $4
            AND EXISTS (SELECT 1 FROM bodies b WHERE b.payload = deliveries.payload)
            AND NOT EXISTS (SELECT 1 FROM payloads p JOIN tombstones t ON t.reference = p.sequence
                WHERE p.id = deliveries.payload AND p.kind <> 'Delete')
            AND NOT EXISTS (SELECT 1 FROM payloads p CROSS JOIN payloads later CROSS JOIN deliveries d
                WHERE p.id = deliveries.payload AND later.sequence = p.sequence AND later.id > p.id
                AND d.payload = later.id AND d.domain = $1 AND d.state = 1)";
        let requeued = self.run(sql!(requeue, host, now, ids.start(), ids.end())).await?;
        self.run(sql!("UPDATE peers SET hold_until = 0 WHERE domain = $1", host)).await?;
        self.end_backoff(host.as_str(), now).await?;
        Ok(requeued)
    }

    /// Drops the bodies of those payloads that no delivery can need any more.
    pub async fn drop_spent_bodies(&self, payloads: &[i64]) -> Result<()> {
        let delete = "DELETE FROM bodies WHERE payload = $1
            AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = $1 AND d.state <> 1)";
        for payload in payloads {
            self.run(sql!(delete, payload)).await?;
        }
        Ok(())
    }
}
