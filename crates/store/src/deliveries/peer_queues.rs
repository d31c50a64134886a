//! Each peer's part of the delivery queue. A process leases the whole of it, so that order and back-off are decided
//! in one place and a delivery needs no write to be claimed.

use sea_orm::FromQueryResult;

use super::QUEUED;
use crate::{
    Db, Result, Signal, Tx,
    engine::sql::sql,
    entities::ROWS_PER_WRITE,
    page::{Cursor, Page, Window},
};

/// A peer's queue and its health.
#[derive(Clone, Debug, FromQueryResult)]
pub struct PeerQueue {
    /// The peer.
    pub domain: String,
    /// The process that holds the lease.
    pub lease_owner: i64,
    /// Rounds of attempts that have failed in a row.
    pub failures: i64,
    /// The end of the node's own pause after a failure.
    pub backoff_until: i64,
    /// The end of the pause that the peer asked for.
    pub hold_until: i64,
}

/// A delivery whose turn it is.
#[derive(Clone, Debug, FromQueryResult)]
pub struct DueDelivery {
    /// The delivery.
    pub id: i64,
    /// What to send.
    pub payload: i64,
    /// How often it was tried.
    pub attempts: i64,
    /// When it was queued.
    pub queued_at: i64,
    /// Since when the peer has been answering 401 or 422.
    pub refused_since: Option<i64>,
}

/// That no earlier payload in the sequence of the payload `p` still waits to go to the peer `$1`.
fn first_of_its_sequence() -> String {
    // `+ 0` keeps the planners from walking the peer's whole queue.
    format!(
        "NOT EXISTS (SELECT 1 FROM payloads earlier CROSS JOIN deliveries e WHERE earlier.sequence = p.sequence
            AND earlier.id < p.id AND e.payload = earlier.id AND e.domain = $1 AND e.state + 0 = {QUEUED})"
    )
}

impl Db {
    /// Whether a healthy, or a failing, peer has work that nobody has leased.
    pub async fn has_unleased_peer_queue(&self, now: i64, failing: bool) -> Result<bool> {
        let query = "SELECT 1 FROM peers WHERE due_at <= $1 AND lease_until <= $1 AND (failures > 0) = $2";
        self.exists(sql!(query, now, failing)).await
    }

    /// A peer's queue, if the peer is known.
    pub async fn peer_queue(&self, domain: &str) -> Result<Option<PeerQueue>> {
        let query = "SELECT domain, lease_owner, failures, backoff_until, hold_until FROM peers WHERE domain = $1";
        self.one(sql!(query, domain)).await
    }

    /// The deliveries to a peer that may be sent now, longest due first.
    pub async fn due_deliveries(&self, domain: &str, now: i64, limit: usize) -> Result<Vec<DueDelivery>> {
        let first = first_of_its_sequence();
        let query = format!(
            "SELECT d.id, d.payload, d.attempts, d.queued_at, d.refused_since FROM deliveries d CROSS JOIN payloads p
             WHERE d.domain = $1 AND d.state = {QUEUED} AND p.id = d.payload AND {first} AND d.due_at <= $2
             ORDER BY d.due_at, d.id LIMIT $3"
        );
        self.all(sql!(query, domain, now, limit)).await
    }

    /// The peers whose last attempt failed.
    pub async fn failing_peers(&self, limit: usize) -> Result<Vec<String>> {
        self.column(sql!("SELECT domain FROM peers WHERE failures > 0 LIMIT $1", limit)).await
    }
}

impl Tx {
    /// Leases up to `limit` healthy, or failing, peers that have work, longest waiting first.
    pub async fn lease_peer_queues(
        &self,
        owner: i64,
        now: i64,
        until: i64,
        failing: bool,
        limit: usize,
    ) -> Result<Vec<PeerQueue>> {
        let update = "UPDATE peers SET lease_owner = $3, lease_until = $4
            WHERE domain IN (SELECT domain FROM peers WHERE due_at <= $1 AND lease_until <= $1 AND (failures > 0) = $2
                ORDER BY due_at LIMIT $5)
            RETURNING domain, lease_owner, failures, backoff_until, hold_until";
        self.returning(sql!(update, now, failing, owner, until, limit)).await
    }

    /// Extends those of the leases that have not passed on.
    pub async fn renew_leases(&self, queues: &[PeerQueue], until: i64) -> Result<()> {
        for chunk in queues.chunks(256) {
            let mut sql = sql!("", until);
            let domains = sql.bind_all(chunk.iter().map(|queue| &queue.domain));
            let owners = sql.bind_all(chunk.iter().map(|queue| queue.lease_owner));
            self.run(sql.with(format!(
                "UPDATE peers SET lease_until = $1 WHERE domain IN ({domains}) AND lease_owner IN ({owners})"
            )))
            .await?;
        }
        Ok(())
    }

    /// Gives up a lease and works out when the peer next has work.
    pub async fn release_peer_queue(
        &self,
        owner: i64,
        queue: &PeerQueue,
        last_success_at: Option<i64>,
        now: i64,
    ) -> Result<()> {
        let first = first_of_its_sequence();
        let next = format!(
            "SELECT d.due_at FROM deliveries d CROSS JOIN payloads p
             WHERE d.domain = $1 AND d.state = {QUEUED} AND p.id = d.payload AND {first}
             ORDER BY d.due_at, d.id LIMIT 1"
        );
        let mut due_at: Option<i64> = self.value(sql!(next, queue.domain)).await?;
        if let (Some(due_at), Some(queue)) = (&mut due_at, self.peer_queue(&queue.domain).await?) {
            *due_at = now.max(*due_at).max(queue.backoff_until).max(queue.hold_until);
        }
        let update = "UPDATE peers SET lease_owner = 0, lease_until = 0, due_at = $3,
            last_success_at = COALESCE($4, last_success_at) WHERE domain = $1 AND lease_owner = $2";
        self.run(sql!(update, queue.domain, owner, due_at, last_success_at)).await.map(drop)
    }

    /// Stores a peer's health. `error` replaces the last one if it is given.
    pub async fn record_health(&self, queue: &PeerQueue, error: Option<&str>, now: i64) -> Result<()> {
        let update = "UPDATE peers SET failures = $2, backoff_until = $3, hold_until = $4,
            last_error = COALESCE($5, last_error),
            failing_since = CASE WHEN $2 > 0 THEN COALESCE(failing_since, $6) END WHERE domain = $1";
        self.run(sql!(update, queue.domain, queue.failures, queue.backoff_until, queue.hold_until, error, now))
            .await
            .map(drop)
    }

    /// Makes a peer's waiting deliveries due now, however many they are. A pause that the peer asked for still holds.
    pub async fn end_backoff(&self, domain: &str, now: i64) -> Result<()> {
        let mut next = self.hasten_some(domain, None, now).await?;
        while next.is_some() {
            next = self.hasten_some(domain, next, now).await?;
        }
        Ok(())
    }

    /// The same for some of them. Returns where to go on, if there are more.
    ///
    /// Those that are due last go first, so the work ends even if deliveries fail again meanwhile.
    pub async fn hasten_some(&self, domain: &str, after: Option<Cursor>, now: i64) -> Result<Option<Cursor>> {
        let window = Window { after, limit: ROWS_PER_WRITE };
        let query = format!(
            "SELECT due_at AS at, id AS seq FROM deliveries WHERE domain = $1 AND state = {QUEUED} AND due_at > $2
             AND (due_at, id) < ($3, $4) ORDER BY due_at DESC, id DESC LIMIT $5"
        );
        let waiting =
            self.cursors(sql!(query, domain, now, window.start().at, window.start().seq, window.rows())).await?;
        let Page { items, next } = window.page(waiting, |place| *place);
        if !items.is_empty() {
            let mut sql = sql!("", now);
            let ids = sql.bind_set(items.iter().map(|place| place.seq));
            self.run(sql.with(format!("UPDATE deliveries SET due_at = $1 WHERE id IN ({ids})"))).await?;
        }
        self.run(sql!("UPDATE peers SET backoff_until = 0, due_at = $2 WHERE domain = $1", domain, now)).await?;
        self.signal(Signal::Deliveries);
        Ok(next)
    }
}
