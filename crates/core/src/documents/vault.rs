//! The master key, which is a file, and the vault keys that it wraps.

use std::path::Path;

use anyhow::{Context as _, ensure};
use http::StatusCode;
use versia_crypto::SealingKey;
use versia_entity::FullReference;
use versia_store::{Db, Tx};

use super::Documents;
use crate::{
    files,
    problem::{Problem, Result},
};

/// The setting that says which master key this database's vaults are wrapped with.
pub const FINGERPRINT: &str = "master_key_fingerprint";
const ADVICE: &str = "restore the file that the documents were sealed with, or name it in documents.master_key_file";

pub fn read(path: &Path, fingerprint: Option<&str>) -> anyhow::Result<SealingKey> {
    let name = path.display();
    ensure!(path.exists(), "the master key {name} is missing; {ADVICE}");
    let key = SealingKey::from_base64(&files::read_text(path)?)
        .with_context(|| format!("the master key {name} is damaged"))?;
    ensure!(
        fingerprint.is_none_or(|expected| expected == key.fingerprint()),
        "the master key {name} is not this database's; {ADVICE}"
    );
    Ok(key)
}

/// The master key, once it is shown to be this database's. `None` if there is none yet, and none is needed.
pub async fn verify(db: &Db, path: &Path) -> anyhow::Result<Option<SealingKey>> {
    let (fingerprint, vault) = (db.setting(FINGERPRINT).await?, db.any_vault().await?);
    if fingerprint.is_none() && vault.is_none() && !path.exists() {
        return Ok(None);
    }
    let key = read(path, fingerprint.as_deref())?;
    if let Some((owner, wrapped)) = vault.filter(|_| fingerprint.is_none()) {
        let opens = key.unwrap(&["vault", owner.as_str()], &wrapped).is_ok();
        ensure!(opens, "the master key {} is not this database's; {ADVICE}", path.display());
    }
    Ok(Some(key))
}

/// If another process is quicker, its key stays.
fn create(path: &Path) -> anyhow::Result<SealingKey> {
    let text = SealingKey::generate()?.to_base64();
    if files::create_private(path, format!("{}\n", *text).as_bytes())? {
        tracing::info!("made the master key {}; only `backup --full` saves it", path.display());
    }
    read(path, None)
}

impl Documents {
    /// Refuses to start with a faulty schema file. Without its master key, a node still does everything but documents.
    pub async fn check_at_start(&self) -> anyhow::Result<()> {
        self.schemas.load().await?;
        if self.store.read().setting(FINGERPRINT).await?.is_some() {
            // The cause is logged.
            let _ = self.master_key().await;
        }
        Ok(())
    }

    /// The master key. It is made at first need, and never again once the database knows one or holds a vault.
    pub async fn master_key(&self) -> Result<&SealingKey> {
        let unusable = |error: anyhow::Error| {
            tracing::error!("documents are unavailable: {error:#}");
            let detail = "the node's master key is missing or is not the one that sealed its documents; see its log";
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
        };
        let load = async || {
            let (db, path) = (self.store.lookup(), self.instance.config.master_key_file());
            let key = match verify(db, &path).await.transpose().unwrap_or_else(|| create(&path)) {
                Ok(key) => key,
                Err(error) => return Err(error.downcast::<versia_store::Error>().map_or_else(unusable, Problem::from)),
            };
            if db.setting(FINGERPRINT).await?.is_some_and(|known| known == key.fingerprint()) {
                return Ok(key);
            }
            let own = key.fingerprint();
            let record = async move |tx: &Tx| {
                if tx.setting(FINGERPRINT).await?.is_none() {
                    tx.put_setting(FINGERPRINT, &own).await?;
                }
                tx.setting(FINGERPRINT).await
            };
            // Another process may have been first, with a key of its own.
            read(&path, self.store.write(record).await?.as_deref()).map_err(unusable)
        };
        self.master_key.get_or_try_init(load).await
    }
}

/// A user's vault, unlocked.
pub struct Vault<'a> {
    owner: &'a FullReference,
    key: SealingKey,
}

impl<'a> Vault<'a> {
    pub async fn unlock(db: &Db, master: &SealingKey, owner: &'a FullReference) -> Result<Self> {
        let wrapped = db.vault_key(owner).await?.ok_or_else(|| Problem::not_found("such vault"))?;
        let key = master.unwrap(&["vault", owner.as_str()], &wrapped);
        Ok(Self { owner, key: key.map_err(|error| Problem::internal(format_args!("the vault of {owner}: {error}")))? })
    }

    pub async fn unlock_or_create(tx: &Tx, master: &SealingKey, owner: &'a FullReference) -> Result<Self> {
        if tx.vault_key(owner).await?.is_none() {
            let wrapped = SealingKey::generate().and_then(|key| master.wrap(&["vault", owner.as_str()], &key));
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
