//! Traffic over time, for the console's plots.

use sea_orm::FromQueryResult;

use crate::{Db, Result, Tx, engine::sql::sql};

/// What happened in a stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromQueryResult)]
pub struct TrafficSample {
    /// Its start.
    pub at: i64,
    /// Entities received and fetches served.
    pub inbound: i64,
    /// Deliveries made.
    pub outbound: i64,
    /// Requests refused.
    pub refused: i64,
    /// The deepest that the delivery queue was seen.
    pub queued: i64,
}

impl Db {
    /// The samples since a time, oldest first.
    pub async fn traffic_since(&self, since: i64) -> Result<Vec<TrafficSample>> {
        self.all(sql!("SELECT * FROM samples WHERE at >= $1 ORDER BY at", since)).await
    }
}

impl Tx {
    /// Adds to the sample with the same start, and drops those before `keep_since`.
    pub async fn add_traffic(&self, sample: TrafficSample, keep_since: i64) -> Result<()> {
        let upsert = "INSERT INTO samples (at, inbound, outbound, refused, queued) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (at) DO UPDATE SET inbound = samples.inbound + excluded.inbound,
            outbound = samples.outbound + excluded.outbound, refused = samples.refused + excluded.refused,
            queued = CASE WHEN samples.queued > excluded.queued THEN samples.queued ELSE excluded.queued END";
        self.run(sql!(upsert, sample.at, sample.inbound, sample.outbound, sample.refused, sample.queued)).await?;
        self.run(sql!("DELETE FROM samples WHERE at < $1", keep_since)).await.map(drop)
    }
}
