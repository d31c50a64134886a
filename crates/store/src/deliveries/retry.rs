//! Queueing failed deliveries again.

use std::ops::RangeInclusive;

use versia_entity::Host;

use super::{DELIVERED, FAILED, QUEUED};
use crate::{Db, Result, Tx, engine::sql::sql};

impl Db {
    /// The id that lies `count` failed deliveries beyond `from`, if a peer has so many.
    pub async fn failed_beyond(&self, host: &Host, from: i64, count: usize) -> Result<Option<i64>> {
        let query = format!(
            "SELECT id FROM deliveries WHERE domain = $1 AND state = {FAILED} AND id >= $2
             ORDER BY id LIMIT 1 OFFSET $3"
        );
        self.value(sql!(query, host, from, count)).await
    }
}

impl Tx {
    /// Queues a peer's failed deliveries again and makes everything due now. Returns how many had failed.
    /// One that a later delivery has overtaken, or whose entity is deleted, stays failed, for it would undo that.
    pub async fn retry_peer(&self, host: &Host, now: i64) -> Result<u64> {
        let requeued = self.retry_range(host, 0..=i64::MAX, now).await?;
        self.end_backoff(host.as_str(), now).await.map(|()| requeued)
    }

    /// Queues those of the failed deliveries again whose ids are in a range. It leaves the back-off as it is.
    pub async fn retry_range(&self, host: &Host, ids: RangeInclusive<i64>, now: i64) -> Result<u64> {
        let requeue = format!(
            "UPDATE deliveries SET state = {QUEUED}, queued_at = $2, due_at = $2, refused_since = NULL
            WHERE domain = $1 AND state = {FAILED} AND id BETWEEN $3 AND $4
            AND EXISTS (SELECT 1 FROM bodies b WHERE b.payload = deliveries.payload)
            AND NOT EXISTS (SELECT 1 FROM payloads p JOIN tombstones t ON t.reference = p.sequence
                WHERE p.id = deliveries.payload AND p.kind <> 'Delete')
            AND NOT EXISTS (SELECT 1 FROM payloads p CROSS JOIN payloads later CROSS JOIN deliveries d
                WHERE p.id = deliveries.payload AND later.sequence = p.sequence AND later.id > p.id
                AND d.payload = later.id AND d.domain = $1 AND d.state = {DELIVERED})"
        );
        let requeued = self.run(sql!(requeue, host, now, ids.start(), ids.end())).await?;
        self.run(sql!("UPDATE peers SET hold_until = 0 WHERE domain = $1", host)).await?;
        Ok(requeued)
    }
}
