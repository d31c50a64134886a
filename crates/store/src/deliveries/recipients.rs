//! The instances that hold a copy of a local entity, and so must hear of its edits and its deletion.

use std::collections::BTreeSet;

use versia_entity::{FullReference, Host};

use crate::{Db, Result, Tx, engine::sql::sql, entities::UniqueKey};

fn admission(note: &FullReference, group: &FullReference, host: &str) -> UniqueKey {
    UniqueKey::of_pair(note, group, format!("admitted {host}"))
}

impl Db {
    async fn recipient_list(&self, reference: &FullReference) -> Result<String> {
        Ok(self
            .value(sql!("SELECT domains FROM recipients WHERE reference = $1", reference))
            .await?
            .unwrap_or_default())
    }

    /// The instances that were sent the entity or have fetched it.
    pub async fn recipients(&self, reference: &FullReference) -> Result<BTreeSet<Host>> {
        self.recipient_list(reference).await?.split_whitespace().map(|host| Ok(Host::parse(host)?)).collect()
    }

    /// Whether an instance was let fetch a note because it has a member in the note's remote group.
    pub async fn is_admitted(&self, note: &FullReference, group: &FullReference, host: &str) -> Result<bool> {
        Ok(self.holder(&admission(note, group, host)).await?.is_some())
    }

    /// Whether `host` is among the entity's recipients.
    pub async fn is_recipient(&self, reference: &FullReference, host: &str) -> Result<bool> {
        Ok(self.recipient_list(reference).await?.split(' ').any(|known| known == host))
    }
}

impl Tx {
    /// Records what [`Db::is_admitted`] tells.
    pub async fn admit(&self, note: &FullReference, group: &FullReference, host: &str) -> Result<()> {
        self.claim_unique_key(&admission(note, group, host), note, 0).await
    }

    /// Adds to an entity's recipients.
    pub async fn add_recipients(&self, reference: &FullReference, hosts: &BTreeSet<Host>) -> Result<()> {
        if hosts.is_empty() {
            return Ok(());
        }
        let list = self.recipient_list(reference).await?;
        let mut all: BTreeSet<&str> = list.split_whitespace().collect();
        let before = all.len();
        all.extend(hosts.iter().map(Host::as_str));
        if all.len() > before {
            let upsert = "INSERT INTO recipients (reference, domains) VALUES ($1, $2)
                ON CONFLICT (reference) DO UPDATE SET domains = excluded.domains";
            self.run(sql!(upsert, reference, Vec::from_iter(all).join(" "))).await?;
        }
        Ok(())
    }
}
