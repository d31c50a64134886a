//! The metadata of peers: their keys, their software and their extensions.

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

impl Db {
    /// A peer's stored metadata.
    pub async fn instance(&self, domain: &str) -> Result<Option<Instance>> {
        self.one(sql!("SELECT * FROM instances WHERE domain = $1", domain)).await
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
