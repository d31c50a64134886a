//! Replacing the master key while the node serves.
//!
//! The new key is on disk before the database names it, and the database keeps the old one, wrapped, until no vault
//! needs it. So every document opens wherever this is cut off, and the next run goes on from there.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use base64::{Engine, engine::general_purpose::STANDARD};
use versia_crypto::SealingKey;
use versia_store::{Store, Tx};

use super::master_key::{self, FINGERPRINT, MasterKey, PREVIOUS, beside};
use crate::{
    config::Config,
    files,
    instance::identity,
    time::{now, rfc3339},
};

const VAULTS_AT_ONCE: u64 = 100;
const OVERTAKEN: &str = "the master key was replaced from another machine meanwhile";

pub enum Rotation {
    /// There is no master key yet.
    Needless,
    /// With the file that now holds the old key.
    Done(PathBuf),
    /// An earlier one had been cut off, and is now finished.
    Resumed,
}

pub async fn rotate(config: &Config) -> Result<Rotation> {
    let (store, path) = (identity::open_store(config).await?, config.master_key_file());
    if master_key::verify(store.read(), &path).await?.is_none() {
        return Ok(Rotation::Needless);
    }
    // Two runs at once would overwrite each other's new key.
    let lock = beside(&path, "lock");
    let lock = File::open(&lock)
        .or_else(|_| File::create(&lock))
        .with_context(|| format!("cannot write {}", lock.display()))?;
    lock.try_lock().context("another `key rotate-master` is running")?;
    MasterKey::new(path.clone()).establish(&store).await?;
    let (mut key, _) = master_key::verify(store.read(), &path).await?.context("the master key has gone")?;
    let mut rotation = Rotation::Resumed;
    if store.read().setting(PREVIOUS).await?.is_none() {
        let dated = beside(&path, &rfc3339(now()).replace(':', ""));
        write_like(&path, &dated, &key)?;
        (key, rotation) = (switch(&store, &path, key).await?, Rotation::Done(dated));
    }
    let new = beside(&path, "new");
    if master_key::read(&new, Some(&key.fingerprint())).is_ok() {
        let renamed = fs::rename(&new, &path).and_then(|()| files::sync_folder_of(&path));
        renamed.with_context(|| format!("cannot rename {}", new.display()))?;
    }
    rewrap(&store, key).await?;
    // A long read may keep the log, and with it the old wrappings, for a little longer.
    let _ = store.flush_log().await;
    Ok(rotation)
}

/// Writes a key for the owner of `model`, since the node could not read a file of root's.
fn write_like(model: &Path, path: &Path, key: &SealingKey) -> Result<()> {
    files::write_private(path, master_key::text_of(key).as_bytes())?;
    #[cfg(unix)]
    {
        let owner = std::os::unix::fs::MetadataExt::uid(&model.metadata()?);
        // Only root may give a file away, and anyone else who has read the old key can read the new one.
        let _ = std::os::unix::fs::chown(path, Some(owner), None);
    }
    Ok(())
}

/// Makes a new key the database's.
async fn switch(store: &Store, path: &Path, old: SealingKey) -> Result<SealingKey> {
    let new = SealingKey::generate()?;
    write_like(path, &beside(path, "new"), &new)?;
    let (fingerprint, previous) = (new.fingerprint(), STANDARD.encode(new.wrap(&[PREVIOUS], &old)?));
    let switch = async move |tx: &Tx| {
        ensure!(tx.setting(FINGERPRINT).await? == Some(old.fingerprint()), OVERTAKEN);
        tx.put_setting(FINGERPRINT, &fingerprint).await?;
        Ok(tx.put_setting(PREVIOUS, &previous).await?)
    };
    store.write(switch).await.map(|()| new)
}

async fn rewrap(store: &Store, new: SealingKey) -> Result<()> {
    let mut next = Some(String::new());
    while let Some(after) = next {
        let new = new.clone();
        let step = async move |tx: &Tx| {
            ensure!(tx.setting(FINGERPRINT).await? == Some(new.fingerprint()), OVERTAKEN);
            let Some(old) = master_key::previous(tx, &new).await? else { return Ok(None) };
            let mut vaults = tx.vaults(&after, VAULTS_AT_ONCE).await?;
            for (owner, wrapped) in &vaults {
                if let Ok(key) = old.unwrap(&master_key::of_vault(owner), wrapped) {
                    tx.rewrap_vault(owner, &new.wrap(&master_key::of_vault(owner), &key)?).await?;
                }
            }
            if vaults.is_empty() {
                tx.remove_setting(PREVIOUS).await?;
            }
            anyhow::Ok(vaults.pop().map(|(owner, _)| owner))
        };
        next = store.write(step).await?;
    }
    Ok(())
}
