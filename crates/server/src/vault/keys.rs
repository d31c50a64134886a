//! The master key, which is a file, and the vault keys that it wraps.

use std::{io::Write, path::Path};

use anyhow::{Context as _, ensure};
use axum::http::StatusCode;
use versia_crypto::SealingKey;
use versia_entity::FullReference;
use versia_store::{Db, Tx};

use crate::{
    files,
    node::Node,
    problem::{Problem, Result},
};

/// The setting that says which master key this database's vaults are wrapped with.
pub const FINGERPRINT: &str = "master_key_fingerprint";

pub fn read(path: &Path, fingerprint: Option<&str>) -> anyhow::Result<SealingKey> {
    let name = path.display();
    let advice = "restore the file that the documents were sealed with, or name it in documents.master_key_file";
    ensure!(path.exists(), "the master key {name} is missing; {advice}");
    let key = SealingKey::from_base64(&files::read_text(path)?)
        .with_context(|| format!("the master key {name} is damaged"))?;
    ensure!(
        fingerprint.is_none_or(|expected| expected == key.fingerprint()),
        "the master key {name} is not this database's; {advice}"
    );
    Ok(key)
}

/// If another process is quicker, its key stays.
fn create(path: &Path) -> anyhow::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(files::folder_of(path))?;
    writeln!(file, "{}", *SealingKey::generate()?.to_base64())?;
    file.as_file().sync_all()?;
    match file.persist_noclobber(path) {
        Err(failure) if !path.exists() => Err(failure.error.into()),
        _ => Ok(files::sync_folder_of(path)?),
    }
}

impl Node {
    /// The master key. It is made at first need, and never again once the database knows one.
    pub async fn master_key(&self) -> Result<&SealingKey> {
        let unusable = |error: anyhow::Error| {
            tracing::error!("documents are unavailable: {error:#}");
            let detail = "the node's master key is missing or is not the one that sealed its documents; see its log";
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
        };
        let load = async || {
            let path = self.config.master_key_file();
            let mut fingerprint = self.store.point().setting(FINGERPRINT).await?;
            if fingerprint.is_none() {
                if !path.exists() {
                    create(&path).with_context(|| format!("cannot write {}", path.display())).map_err(unusable)?;
                    tracing::info!("made the master key {}; keep a copy of it with every backup", path.display());
                }
                let own = read(&path, None).map_err(unusable)?.fingerprint();
                let record = async move |tx: &Tx| {
                    if tx.setting(FINGERPRINT).await?.is_none() {
                        tx.put_setting(FINGERPRINT, &own).await?;
                    }
                    tx.setting(FINGERPRINT).await
                };
                fingerprint = self.store.write(record).await?;
            }
            read(&path, fingerprint.as_deref()).map_err(unusable)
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
