//! A user's vault, and the key that seals their documents.

use versia_crypto::SealingKey;
use versia_entity::FullReference;
use versia_store::{Db, Tx};

use super::master_key::{self, MasterKey};
use crate::problem::{Problem, Result};

/// How often a vault is read before the node gives up, if the master key keeps changing meanwhile.
const TRIES: usize = 3;

/// A user's vault, unlocked.
pub struct Vault<'a> {
    owner: &'a FullReference,
    key: SealingKey,
}

impl<'a> Vault<'a> {
    pub async fn unlock(db: &Db, master: &MasterKey, owner: &'a FullReference) -> Result<Self> {
        for _ in 0..TRIES {
            let current = master.current(db).await?;
            let wrapped = db.vault_key(owner).await?.ok_or_else(|| Problem::not_found("such vault"))?;
            let open = |master: &SealingKey| master.unwrap(&master_key::of_vault(owner), &wrapped).ok();
            let key = match open(&current) {
                None => master_key::previous(db, &current).await?.and_then(|previous| open(&previous)),
                key => key,
            };
            if let Some(key) = key {
                return Ok(Self { owner, key });
            }
        }
        Err(Problem::internal(format_args!("the master key does not open the vault of {owner}")))
    }

    pub async fn unlock_or_create(tx: &Tx, master: &MasterKey, owner: &'a FullReference) -> Result<Self> {
        if tx.vault_key(owner).await?.is_none() {
            let current = master.current(tx).await?;
            let wrapped = SealingKey::generate().and_then(|key| current.wrap(&master_key::of_vault(owner), &key));
            tx.add_vault(owner, &wrapped.map_err(Problem::internal)?).await?;
        }
        Self::unlock(tx, master, owner).await
    }

    pub fn seal(&self, id: &str, version: i64, data: &str) -> Result<Vec<u8>> {
        let context = ["document", self.owner.as_str(), id, &version.to_string()];
        self.key.seal(&context, data.as_bytes()).map_err(Problem::internal)
    }

    pub fn open(&self, id: &str, version: i64, sealed: &[u8]) -> Result<String> {
        let context = ["document", self.owner.as_str(), id, &version.to_string()];
        let data = self.key.open(&context, sealed);
        let data =
            data.map_err(|error| Problem::internal(format_args!("document {id}, version {version}: {error}")))?;
        String::from_utf8(data).map_err(Problem::internal)
    }
}
