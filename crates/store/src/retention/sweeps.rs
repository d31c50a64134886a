//! Pruning rows by their age.

use sea_orm::TryGetable;

use crate::{
    Result, Store,
    deliveries::{FAILED, QUEUED},
    engine::sql::{Bind, sql},
    relationships::OUTSIDE,
};

const BATCH: usize = 500;

/// Beyond this many, the oldest fetches of missing entities are dropped.
const MAX_FETCH_JOBS: usize = 100_000;

/// Payloads are numbered in the order of time, so a scan can stop at the first that is younger than `$1`.
fn first_young_payload() -> String {
    format!("COALESCE((SELECT id FROM payloads WHERE created_at >= $1 ORDER BY id LIMIT 1), {})", i64::MAX)
}

/// Something that is pruned by age.
#[derive(Clone, Copy, Debug)]
pub enum Sweep {
    /// Events, except the latest, which keeps the numbering.
    Events,
    /// What remains of a Delete, an Unfollow or a Federate from a peer. Local tombstones stay, so that no id is used twice.
    Tombstones,
    /// Deliveries that are delivered or failed.
    FinishedDeliveries,
    /// Deliveries that are still queued: they fail.
    OverdueDeliveries,
    /// Payloads without deliveries.
    Payloads,
    /// Bodies that are out, and those of deleted entities that could not be delivered.
    Bodies,
    /// Reports that are resolved.
    Reports,
    /// Jobs that were given up.
    Jobs,
    /// Peers of which nothing is stored.
    Peers,
}

impl Store {
    /// Prunes one batch of what is older than `before`. Returns whether there was any.
    pub async fn sweep(&self, what: Sweep, before: i64) -> Result<bool> {
        match what {
            Sweep::Events => self.prune_events(before, BATCH).await,
            Sweep::Tombstones => Ok(self.prune_tombstones(before).await?
                || self.prune_ended_relationships(before).await?
                || self.prune_announcements(before).await?),
            Sweep::FinishedDeliveries => self.prune_finished_deliveries(before).await,
            Sweep::OverdueDeliveries => self.fail_overdue_deliveries(before).await,
            Sweep::Payloads => self.prune_payloads(before).await,
            Sweep::Bodies => self.prune_bodies(before).await,
            Sweep::Reports => self.prune_reports(before, BATCH).await,
            Sweep::Jobs => self.prune_jobs(before).await,
            Sweep::Peers => self.prune_peers(before).await,
        }
    }

    async fn prune_tombstones(&self, before: i64) -> Result<bool> {
        let old = "at < $1 AND reference NOT LIKE (SELECT value || ':%' FROM settings WHERE name = 'domain')";
        let find = format!("SELECT reference FROM tombstones WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM tombstones WHERE reference IN ($keys) AND {old}");
        let grants = "DELETE FROM grants
            WHERE NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = grants.reference) AND reference IN ($keys)";
        self.prune_batch::<String>(before, find, &[&change, grants]).await
    }

    async fn prune_ended_relationships(&self, before: i64) -> Result<bool> {
        let old = format!("state = {OUTSIDE} AND NOT wanted AND requested_at > 0 AND requested_at < $1");
        let find = format!("SELECT member FROM edges WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM edges WHERE member IN ($keys) AND {old}");
        self.prune_batch::<String>(before, find, &[&change]).await
    }

    /// What a Federate left of a note that was never fetched.
    async fn prune_announcements(&self, before: i64) -> Result<bool> {
        let old = "name = 'announced' AND rank < $1
            AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = slots.subject)";
        let find = format!("SELECT subject FROM slots WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM slots WHERE subject IN ($keys) AND {old}");
        self.prune_batch::<String>(before, find, &[&change]).await
    }

    async fn prune_finished_deliveries(&self, before: i64) -> Result<bool> {
        let young = first_young_payload();
        let old = format!("payload < {young} AND state <> {QUEUED} AND due_at < $1");
        let find = format!("SELECT id FROM deliveries WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM deliveries WHERE id IN ($keys) AND {old}");
        self.prune_batch::<i64>(before, find, &[&change]).await
    }

    async fn fail_overdue_deliveries(&self, before: i64) -> Result<bool> {
        let now = crate::now();
        let old = format!("state = {QUEUED} AND queued_at < $1");
        let find = format!("SELECT id FROM deliveries WHERE {old} LIMIT {BATCH}");
        let change = format!(
            "UPDATE deliveries SET state = {FAILED}, due_at = {now},
                last_error = COALESCE(last_error, 'the peer was down for as long as deliveries are tried')
             WHERE id IN ($keys) AND {old}"
        );
        self.prune_batch::<i64>(before, find, &[&change]).await
    }

    async fn prune_payloads(&self, before: i64) -> Result<bool> {
        let young = first_young_payload();
        let old = format!("id < {young} AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = payloads.id)");
        let find = format!("SELECT id FROM payloads WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM payloads WHERE id IN ($keys) AND {old}");
        self.prune_batch::<i64>(before, find, &[&change]).await
    }

    async fn prune_bodies(&self, before: i64) -> Result<bool> {
        // `+ 0` keeps the planners from the indexes of one state.
        let old = format!(
            "$1 > 0 AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = bodies.payload
                AND (d.state + 0 = {QUEUED} OR (d.state + 0 = {FAILED}
                    AND NOT EXISTS (SELECT 1 FROM payloads p JOIN tombstones t ON t.reference = p.sequence
                        WHERE p.id = bodies.payload AND p.kind <> 'Delete'))))"
        );
        let find = format!("SELECT payload FROM bodies WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM bodies WHERE payload IN ($keys) AND {old}");
        self.prune_batch::<i64>(before, find, &[&change]).await
    }

    async fn prune_jobs(&self, before: i64) -> Result<bool> {
        let old = format!(
            "((due_at IS NULL AND queued_at < $1) OR (task = 'fetch' AND due_at < (
                SELECT due_at FROM jobs WHERE due_at IS NOT NULL AND task || '' = 'fetch'
                ORDER BY due_at DESC LIMIT 1 OFFSET {MAX_FETCH_JOBS})))"
        );
        let find = format!("SELECT subject FROM jobs WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM jobs WHERE subject IN ($keys) AND {old}");
        self.prune_batch::<String>(before, find, &[&change]).await
    }

    async fn prune_peers(&self, before: i64) -> Result<bool> {
        let old = format!(
            "due_at IS NULL AND COALESCE(last_success_at, 0) < $1
             AND NOT EXISTS (SELECT 1 FROM instances i WHERE i.domain = peers.domain AND i.fetched_at >= $1)
             AND NOT EXISTS (SELECT 1 FROM policies p WHERE p.domain = peers.domain)
             AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.domain = peers.domain AND d.state = {FAILED})
             AND NOT EXISTS (SELECT 1 FROM edges e
                WHERE e.member > peers.domain || ':' AND e.member < peers.domain || ';')
             AND NOT EXISTS (SELECT 1 FROM entities e
                WHERE e.reference > peers.domain || ':' AND e.reference < peers.domain || ';')"
        );
        let find = format!("SELECT domain FROM peers WHERE {old} LIMIT {BATCH}");
        let change = format!("DELETE FROM peers WHERE domain IN ($keys) AND {old}");
        let metadata = "DELETE FROM instances WHERE fetched_at < $1 AND domain IN ($keys)";
        self.prune_batch::<String>(before, find, &[&change, metadata]).await
    }

    /// Runs `changes` in one write, with the keys that `find` gives in the place of `$keys`. In all, `$1` is `before`.
    async fn prune_batch<K: TryGetable + Bind>(&self, before: i64, find: String, changes: &[&str]) -> Result<bool> {
        let keys: Vec<K> = self.read().column(sql!(find, before)).await?;
        if keys.is_empty() {
            return Ok(false);
        }
        let mut sql = sql!("", before);
        let keys = sql.bind_all(keys);
        let changes: Vec<_> = changes.iter().map(|text| sql.clone().with(text.replace("$keys", &keys))).collect();
        self.write(async move |tx| {
            for change in &changes {
                tx.run(change.clone()).await?;
            }
            Ok(true)
        })
        .await
    }
}
