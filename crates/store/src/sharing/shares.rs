//! Whom each copy of a record or document is for.

use sea_orm::FromQueryResult;
use versia_entity::{Body, Delete, Domain, FullReference};

use crate::{
    Db, Result, Tx,
    deliveries::Delivery,
    engine::sql::{Bind, sql},
};

/// Whom a copy is for on one instance.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Share {
    /// The id that it travels under.
    pub copy: String,
    /// The instance.
    pub domain: String,
    /// The local user who last shared it there.
    pub sender: Option<String>,
    /// The users that it names, separated by spaces.
    pub users: String,
    /// Whether it is also for the instance itself.
    pub with_instance: bool,
}

// In SQL, because deliveries and signed fetches ask.
impl Db {
    /// What is stored about the copies of a record or document. Some may have been deleted.
    pub async fn shares(&self, original: &str) -> Result<Vec<Share>> {
        self.all(sql!("SELECT * FROM shares WHERE original = $1", original)).await
    }

    /// What is stored about one copy at one instance.
    pub async fn share(&self, copy: &str, domain: &str) -> Result<Option<Share>> {
        self.one(sql!("SELECT * FROM shares WHERE copy = $1 AND domain = $2", copy, domain)).await
    }

    /// Those of the records or documents that may be shared. The others are not.
    pub async fn possibly_shared(&self, here: &Domain, ids: &[String]) -> Result<Vec<String>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let prefix = format!("{here}:");
        let mut sql = sql!("");
        let (own, full) = (sql.bind_set(ids.iter()), sql.bind_set(ids.iter().map(|id| format!("{prefix}{id}"))));
        // Release 0.1.0 kept no row in `copies`.
        let query = format!(
            "SELECT original FROM copies WHERE original IN ({own}) UNION SELECT reference FROM entities WHERE reference IN ({full})"
        );
        let found: Vec<String> = self.column(sql.with(query)).await?;
        Ok(found.iter().map(|id| id.trim_start_matches(&prefix).to_owned()).collect())
    }

    /// What became of an entity's latest version at each instance, for as long as that is remembered.
    pub async fn latest_deliveries(&self, reference: &FullReference) -> Result<Vec<Delivery>> {
        let query = "SELECT d.*, p.kind, p.reference FROM payloads p CROSS JOIN deliveries d WHERE d.payload = p.id
            AND p.id = (SELECT MAX(id + 0) FROM payloads WHERE reference = $1 AND kind <> $2)";
        self.all(sql!(query, reference, Delete::TYPE)).await
    }
}

impl Tx {
    /// Replaces all that is stored about the copies of a record or document.
    pub async fn replace_shares(&self, original: &str, shares: impl Iterator<Item = Share>) -> Result<()> {
        self.run(sql!("DELETE FROM shares WHERE original = $1", original)).await?;
        let row = |Share { copy, domain, sender, users, with_instance }| {
            vec![copy.value(), domain.value(), original.value(), sender.value(), users.value(), with_instance.value()]
        };
        let insert = "INSERT INTO shares (copy, domain, original, sender, users, with_instance) VALUES $rows";
        self.insert_rows(insert, shares.map(row).collect()).await
    }
}
