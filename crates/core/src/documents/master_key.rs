//! The master key: a file, which wraps the key of each vault. The database knows it by its fingerprint.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use base64::{Engine, engine::general_purpose::STANDARD};
use http::StatusCode;
use parking_lot::Mutex;
use versia_crypto::SealingKey;
use versia_store::{Db, Store, Tx};

use crate::{
    files,
    problem::{Problem, Result},
};

/// The setting that says which master key is this database's.
pub const FINGERPRINT: &str = "master_key_fingerprint";
/// While a rotation is under way: the key before, wrapped with the new one. Some vaults still need it.
pub(super) const PREVIOUS: &str = "previous_master_key";
const ADVICE: &str = "restore the file that the documents were sealed with, or name it in documents.master_key_file";

/// What the wrapping of a vault's key is bound to.
pub(super) fn of_vault(owner: &str) -> [&str; 2] {
    ["vault", owner]
}

/// A file beside the master key, with an ending added to its name.
pub(super) fn beside(path: &Path, ending: &str) -> PathBuf {
    path.with_added_extension(ending)
}

pub fn read(path: &Path, fingerprint: Option<&str>) -> anyhow::Result<SealingKey> {
    let name = path.display();
    ensure!(path.exists(), "the master key {name} is missing; {ADVICE}");
    let key = SealingKey::from_base64(&files::read_text(path)?)
        .with_context(|| format!("the master key {name} is damaged"))?;
    ensure!(
        fingerprint.is_none_or(|expected| expected == key.fingerprint()),
        "the master key {name} is not this database's; if it is stale after `key rotate-master`, copy the new file here, or else {ADVICE}"
    );
    Ok(key)
}

/// The key with this fingerprint, and its file. A rotation that was cut off may not have renamed that yet.
pub fn find(path: &Path, fingerprint: &str) -> anyhow::Result<(SealingKey, PathBuf)> {
    let read = |path: PathBuf| read(&path, Some(fingerprint)).map(|key| (key, path));
    // In this order, a rename in between cannot hide it.
    read(beside(path, "new")).or_else(|_| read(path.into()))
}

/// The master key and its file, once it is shown to be this database's. `None` if there is none yet, and none is needed.
pub async fn verify(db: &Db, path: &Path) -> anyhow::Result<Option<(SealingKey, PathBuf)>> {
    // The vault first: whoever makes one records the fingerprint before.
    let (vault, fingerprint) = (db.any_vault().await?, db.setting(FINGERPRINT).await?);
    if let Some(fingerprint) = fingerprint {
        return find(path, &fingerprint).map(Some);
    } else if vault.is_none() && !path.exists() {
        return Ok(None);
    }
    let key = read(path, None)?;
    let opens = vault.is_none_or(|(owner, wrapped)| key.unwrap(&of_vault(&owner), &wrapped).is_ok());
    ensure!(opens, "the master key {} is not this database's; {ADVICE}", path.display());
    Ok(Some((key, path.into())))
}

pub(super) async fn previous(db: &Db, current: &SealingKey) -> Result<Option<SealingKey>> {
    let wrapped = db.setting(PREVIOUS).await?.and_then(|text| STANDARD.decode(text).ok());
    Ok(wrapped.and_then(|wrapped| current.unwrap(&[PREVIOUS], &wrapped).ok()))
}

pub(super) fn text_of(key: &SealingKey) -> String {
    format!("{}\n", *key.to_base64())
}

/// If another process is quicker, its key stays.
fn create(path: &Path) -> anyhow::Result<SealingKey> {
    if files::create_private(path, text_of(&SealingKey::generate()?).as_bytes())? {
        tracing::info!("made the master key {}; only `backup --full` saves it", path.display());
    }
    read(path, None)
}

fn unusable(error: anyhow::Error) -> Problem {
    error.downcast::<versia_store::Error>().map_or_else(
        |error| {
            tracing::error!("documents are unavailable: {error:#}");
            let detail =
                "the node's master key is missing, stale or not the one that sealed its documents; see its log";
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
        },
        Problem::from,
    )
}

pub struct MasterKey {
    path: PathBuf,
    /// With its fingerprint.
    loaded: Mutex<Option<(String, SealingKey)>>,
}

impl MasterKey {
    pub fn new(path: PathBuf) -> Self {
        Self { path, loaded: Mutex::default() }
    }

    /// Makes the key at first need, and never again once the database knows one or holds a vault.
    pub async fn establish(&self, store: &Store) -> Result<()> {
        if store.lookup().setting(FINGERPRINT).await?.is_some() {
            return Ok(());
        }
        let found = verify(store.lookup(), &self.path).await.map_err(unusable)?;
        let own = found.map_or_else(|| create(&self.path), |(key, _)| Ok(key)).map_err(unusable)?.fingerprint();
        // Another process may have been first, with a key of its own.
        let record = async move |tx: &Tx| match tx.setting(FINGERPRINT).await? {
            None => tx.put_setting(FINGERPRINT, &own).await,
            Some(_) => Ok(()),
        };
        Ok(store.write(record).await?)
    }

    /// The key that the database names now. Asked in a transaction, it cannot be replaced before that ends.
    pub async fn current(&self, db: &Db) -> Result<SealingKey> {
        let fingerprint = db.setting(FINGERPRINT).await?.unwrap_or_default();
        let mut loaded = self.loaded.lock();
        match &*loaded {
            Some((known, key)) if *known == fingerprint => Ok(key.clone()),
            _ => {
                let (key, _) = find(&self.path, &fingerprint).map_err(unusable)?;
                Ok(loaded.insert((fingerprint, key)).1.clone())
            }
        }
    }
}
