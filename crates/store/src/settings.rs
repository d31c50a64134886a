//! Single values: the node's domain, its key, and the like.

use crate::{Db, Result, Tx, engine::sql::sql};

const REVISION: &str = "revision";

impl Db {
    /// The value of a setting.
    pub async fn setting(&self, name: &str) -> Result<Option<String>> {
        self.value(sql!("SELECT value FROM settings WHERE name = $1", name)).await
    }

    /// Rises whenever something changes that processes keep in memory: the key or a policy.
    pub async fn revision(&self) -> Result<i64> {
        Ok(self.setting(REVISION).await?.and_then(|text| text.parse().ok()).unwrap_or(0))
    }
}

impl Tx {
    /// Sets a setting.
    pub async fn put_setting(&self, name: &str, value: &str) -> Result<()> {
        let upsert = "INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = excluded.value";
        self.run(sql!(upsert, name, value)).await.map(drop)
    }

    /// Tells every process to read the key and the policies again.
    pub async fn raise_revision(&self) -> Result<()> {
        self.put_setting(REVISION, &(self.revision().await? + 1).to_string()).await
    }
}
