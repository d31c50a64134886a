//! Other instances: their metadata, and how deliveries to them fare.

use sea_orm::FromQueryResult;

use crate::{Db, Result, Tx, engine::sql::sql, moderation::Standing};

/// What the node keeps of a peer's metadata.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Instance {
    /// The peer.
    pub domain: String,
    /// Its key, as base64 SPKI.
    pub public_key: String,
    /// The name of its software.
    pub software: String,
    /// The version of its software.
    pub software_version: String,
    /// The extensions that it lists, separated by spaces.
    pub extensions: String,
    /// When the metadata was fetched.
    pub fetched_at: i64,
}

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
    /// A peer's stored metadata.
    pub async fn instance(&self, domain: &str) -> Result<Option<Instance>> {
        self.one(sql!("SELECT * FROM instances WHERE domain = $1", domain)).await
    }

    /// Peers that the node has dealt with or has a policy for, by name, starting after `after`.
    /// Only those whose name contains `search` are listed.
    pub async fn peers(&self, search: &str, after: &str, limit: usize) -> Result<Vec<Peer>> {
        let position = if self.is_postgres() { "strpos" } else { "instr" };
        let [met, ruled] = ["peers", "policies"].map(|table| {
            format!(
                "SELECT domain FROM (SELECT domain FROM {table}
                 WHERE domain > $2 AND {position}(domain, $1) > 0 ORDER BY domain LIMIT $3) AS first_{table}"
            )
        });
        let query = format!(
            "SELECT n.domain, i.software, i.software_version, p.failing_since, p.last_success_at, p.last_error,
                (SELECT COUNT(*) FROM deliveries d WHERE d.domain = n.domain AND d.state = 0) AS queued
             FROM ({met} UNION {ruled}) AS n LEFT JOIN peers p ON p.domain = n.domain
             LEFT JOIN instances i ON i.domain = n.domain ORDER BY n.domain LIMIT $3"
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

impl Tx {
    /// Stores a peer's metadata.
    pub async fn put_instance(&self, instance: &Instance, standing: Standing) -> Result<()> {
        let Instance { domain, public_key, software, software_version, extensions, fetched_at } = instance;
        let upsert = "INSERT INTO instances (domain, public_key, software, software_version, extensions, fetched_at)
            VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (domain) DO UPDATE SET public_key = excluded.public_key,
            software = excluded.software, software_version = excluded.software_version,
            extensions = excluded.extensions, fetched_at = excluded.fetched_at";
        self.run(sql!(upsert, domain, public_key, software, software_version, extensions, fetched_at)).await?;
        // A peer that is marked already is kept up to date by whoever changes a policy.
        let mark = "INSERT INTO peers (domain, standing) VALUES ($1, $2)
            ON CONFLICT (domain) DO UPDATE SET standing = excluded.standing WHERE peers.standing = 0";
        self.run(sql!(mark, domain, standing as i64)).await.map(drop)
    }
}
