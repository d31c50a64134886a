//! The delivery queue: one row for each instance, and one copy of the body.

mod attempts;
mod cancellation;
mod history;
mod peer_queues;
mod recipients;
mod retry;

use std::collections::BTreeSet;

use versia_entity::{FullReference, Host};

pub use self::{
    attempts::Attempt,
    history::{Delivery, Filter},
    peer_queues::{DueDelivery, PeerQueue},
};
use crate::{
    Db, Result, Signal, Tx,
    engine::sql::{Bind, sql},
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

// These go into the text of statements: with a bound value, neither database would use the indexes of one state.
pub(crate) const QUEUED: i64 = State::Queued as i64;
pub(crate) const DELIVERED: i64 = State::Delivered as i64;
pub(crate) const FAILED: i64 = State::Failed as i64;

impl Db {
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
        self.insert_rows("INSERT INTO deliveries (payload, domain, queued_at, due_at) VALUES $rows", rows).await?;
        let rows = hosts.iter().map(|host| vec![host.value(), now.value()]).collect();
        let wake = "INSERT INTO peers (domain, due_at) VALUES $rows
            ON CONFLICT (domain) DO UPDATE SET due_at = excluded.due_at WHERE peers.due_at IS NULL
            OR (peers.due_at > excluded.due_at
                AND peers.backoff_until <= excluded.due_at AND peers.hold_until <= excluded.due_at)";
        self.insert_rows(wake, rows).await?;
        self.signal(Signal::Deliveries);
        Ok(())
    }

    /// Drops the bodies of those payloads that no delivery can need any more.
    pub async fn drop_spent_bodies(&self, payloads: &[i64]) -> Result<()> {
        let delete = format!(
            "DELETE FROM bodies WHERE payload = $1
            AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = $1 AND d.state <> {DELIVERED})"
        );
        for payload in payloads {
            self.run(sql!(&delete, payload)).await?;
        }
        Ok(())
    }
}
