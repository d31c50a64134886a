//! Other instances: their metadata, and how deliveries to them fare.

mod instances;

use sea_orm::FromQueryResult;

pub use self::instances::Instance;
use crate::{Db, Result, deliveries::QUEUED, engine::sql::sql};

/// A peer as an operator sees it.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Peer {
    /// The peer.
    pub domain: String,
    /// The name of its software, once its metadata has been fetched.
    pub software: Option<String>,
    /// The version of its software.
    pub software_version: Option<String>,
    /// Deliveries that wait.
    pub queued: i64,
    /// Since when every attempt has failed.
    pub failing_since: Option<i64>,
    /// When it last acknowledged a delivery.
    pub last_success_at: Option<i64>,
    /// Why a delivery last failed.
    pub last_error: Option<String>,
}

impl Db {
    /// Peers that the node has dealt with or has a policy for, by name, starting after `after`.
    /// Only those whose name contains `search` are listed.
    pub async fn peers(&self, search: &str, after: &str, limit: usize) -> Result<Vec<Peer>> {
        self.peers_in(&["peers", "policies"], search, after, limit).await
    }

    /// Those of the [peers](Db::peers) that the node has dealt with.
    pub async fn known_peers(&self, search: &str, after: &str, limit: usize) -> Result<Vec<Peer>> {
        self.peers_in(&["peers"], search, after, limit).await
    }

    /// Those of the [peers](Db::peers) that have a policy of their own.
    pub async fn peers_with_policies(&self, search: &str, after: &str, limit: usize) -> Result<Vec<Peer>> {
        self.peers_in(&["policies"], search, after, limit).await
    }

    async fn peers_in(&self, tables: &[&str], search: &str, after: &str, limit: usize) -> Result<Vec<Peer>> {
        let position = if self.is_postgres() { "strpos" } else { "instr" };
        let first = |table| {
            format!(
                "SELECT domain FROM (SELECT domain FROM {table}
                    WHERE domain > $2 AND {position}(domain, $1) > 0 ORDER BY domain LIMIT $3) AS first_{table}"
            )
        };
        let names = tables.iter().map(first).collect::<Vec<_>>().join(" UNION ");
        let query = format!(
            "SELECT n.domain, i.software, i.software_version, p.failing_since, p.last_success_at, p.last_error,
                (SELECT COUNT(*) FROM deliveries d WHERE d.domain = n.domain AND d.state = {QUEUED}) AS queued
             FROM ({names}) AS n LEFT JOIN peers p ON p.domain = n.domain LEFT JOIN instances i ON i.domain = n.domain
             ORDER BY n.domain LIMIT $3"
        );
        self.all(sql!(query, search, after, limit)).await
    }

    /// How many peers are known, how many of them are failing, and how many have been since before `dead_before`.
    pub async fn peer_counts(&self, dead_before: i64) -> Result<[u64; 3]> {
        let failing = "SELECT COUNT(*) FROM peers WHERE failures > 0 AND failing_since < $1";
        Ok([
            self.count(sql!("SELECT COUNT(*) FROM peers")).await?,
            self.count(sql!(failing, i64::MAX)).await?,
            self.count(sql!(failing, dead_before)).await?,
        ])
    }
}
