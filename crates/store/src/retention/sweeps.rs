//! Pruning rows by their age.

use sea_orm::TryGetable;

use crate::{
    Result, Store,
    engine::sql::{Bind, sql},
};

const BATCH: usize = 500;

/// Beyond this many, the oldest fetches of missing entities are dropped.
const MAX_FETCH_JOBS: usize = 100_000;

/// Payloads are numbered in the order of time, so a scan can stop at the first that is younger than `$1`.
const FIRST_YOUNG_PAYLOAD: &str =
    "COALESCE((SELECT id FROM payloads WHERE created_at >= $1 ORDER BY id LIMIT 1), 9223372036854775807)";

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
        let delete = |table: &str| format!("DELETE FROM {table}");
        match what {
            Sweep::Events => self.prune_events(before, BATCH).await,
            Sweep::Tombstones => {
                let grants = "DELETE FROM grants WHERE NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = grants.reference) AND";
                let remote =
                    "at < $1 AND reference NOT LIKE (SELECT value || ':%' FROM settings WHERE name = 'domain')";
                let left = "state = 0 AND NOT wanted AND requested_at > 0 AND requested_at < $1";
                let unfetched = "name = 'announced' AND rank < $1 AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = slots.subject)";
                Ok(self
                    .sweep_rows::<String>("tombstones", "reference", remote, before, delete("tombstones"), Some(grants))
                    .await?
                    || self.sweep_rows::<String>("edges", "member", left, before, delete("edges"), None).await?
                    || self.sweep_rows::<String>("slots", "subject", unfetched, before, delete("slots"), None).await?)
            }
            Sweep::FinishedDeliveries => {
                let old = format!("payload < {FIRST_YOUNG_PAYLOAD} AND state <> 0 AND due_at < $1");
                self.sweep_rows::<i64>("deliveries", "id", &old, before, delete("deliveries"), None).await
            }
            Sweep::OverdueDeliveries => {
                let fail = format!(
                    "UPDATE deliveries SET state = 2, due_at = {}, last_error = COALESCE(last_error, 'the peer was down for as long as deliveries are tried')",
                    crate::now()
                );
                self.sweep_rows::<i64>("deliveries", "id", "state = 0 AND queued_at < $1", before, fail, None).await
            }
            Sweep::Payloads => {
                let old = format!(
                    "id < {FIRST_YOUNG_PAYLOAD} AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = payloads.id)"
                );
                self.sweep_rows::<i64>("payloads", "id", &old, before, delete("payloads"), None).await
            }
            Sweep::Bodies => {
                let spent = "$1 > 0 AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = bodies.payload AND (d.state + 0 = 0
                    OR (d.state + 0 = 2 AND NOT EXISTS (SELECT 1 FROM payloads p JOIN tombstones t ON t.reference = p.sequence
                        WHERE p.id = bodies.payload AND p.kind <> 'Delete'))))";
                self.sweep_rows::<i64>("bodies", "payload", spent, before, delete("bodies"), None).await
            }
            Sweep::Reports => self.prune_reports(before, BATCH).await,
            Sweep::Jobs => {
                let excess = format!(
                    "SELECT due_at FROM jobs WHERE due_at IS NOT NULL AND task || '' = 'fetch'
                     ORDER BY due_at DESC LIMIT 1 OFFSET {MAX_FETCH_JOBS}"
                );
                let old = format!("((due_at IS NULL AND queued_at < $1) OR (task = 'fetch' AND due_at < ({excess})))");
                self.sweep_rows::<String>("jobs", "subject", &old, before, delete("jobs"), None).await
            }
            Sweep::Peers => {
                let unused = "due_at IS NULL AND COALESCE(last_success_at, 0) < $1
                    AND NOT EXISTS (SELECT 1 FROM instances i WHERE i.domain = peers.domain AND i.fetched_at >= $1)
                    AND NOT EXISTS (SELECT 1 FROM policies p WHERE p.domain = peers.domain)
                    AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.domain = peers.domain AND d.state = 2)
                    AND NOT EXISTS (SELECT 1 FROM edges e WHERE e.member > peers.domain || ':' AND e.member < peers.domain || ';')
                    AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference > peers.domain || ':' AND e.reference < peers.domain || ';')";
                let metadata = "DELETE FROM instances WHERE fetched_at < $1 AND";
                self.sweep_rows::<String>("peers", "domain", unused, before, delete("peers"), Some(metadata)).await
            }
        }
    }

    /// Runs `action` on a batch of the rows that meet `condition`, and `also` on the rows of another table with their keys.
    pub(crate) async fn sweep_rows<K: TryGetable + Bind>(
        &self,
        table: &str,
        key: &str,
        condition: &str,
        before: i64,
        action: String,
        also: Option<&str>,
    ) -> Result<bool> {
        let keys: Vec<K> = self
            .read()
            .column(sql!(format!("SELECT {key} FROM {table} WHERE {condition} LIMIT {BATCH}"), before))
            .await?;
        if keys.is_empty() {
            return Ok(false);
        }
        let mut sql = sql!("", before);
        let these = format!("{key} IN ({})", sql.bind_all(keys));
        let texts =
            [Some(format!("{action} WHERE {these} AND {condition}")), also.map(|also| format!("{also} {these}"))];
        let statements: Vec<_> = texts.into_iter().flatten().map(|text| sql.clone().with(text)).collect();
        self.write(async move |tx| {
            for statement in &statements {
                tx.run(statement.clone()).await?;
            }
            Ok(true)
        })
        .await
    }
}
