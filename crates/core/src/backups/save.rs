//! Writing a backup or an export, while the node serves.

use std::{io::BufWriter, path::PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;
use versia_store::{Location, Store};

use super::{
    Observer, Progress, archive,
    companions::{self, Companions},
};
use crate::{config::Config, documents::master_key::FINGERPRINT, files, instance::identity};

pub struct Target {
    pub file: PathBuf,
    /// Whether a file that exists is replaced.
    pub replace: bool,
}

impl Target {
    /// The node's store, and a file that takes the target's name only once it is whole.
    async fn begin(&self, config: &Config) -> Result<(Store, NamedTempFile)> {
        ensure!(
            self.replace || !self.file.exists(),
            "{} already exists; name another file, or add --force",
            self.file.display()
        );
        if let (Location::Sqlite(database), Ok(target)) = (config.location(), self.file.canonicalize()) {
            ensure!(database.canonicalize().ok() != Some(target), "{} is the database itself", self.file.display());
        }
        if let Ok(target) = self.file.canonicalize() {
            let key = config.master_key_file().canonicalize().ok();
            ensure!(key != Some(target), "{} is the master key itself", self.file.display());
        }
        let store = identity::open_store(config).await?;
        ensure!(
            store.read().setting(identity::DOMAIN).await?.is_some(),
            "this node has never started, so there is nothing to save; is --config right?"
        );
        identity::establish(&store, config).await?;
        Ok((store, NamedTempFile::new_in(files::folder_of(&self.file)).with_context(|| self.failure())?))
    }

    fn finish(&self, file: NamedTempFile, remark: String) -> Result<String> {
        file.as_file().sync_all().with_context(|| self.failure())?;
        file.persist(&self.file).with_context(|| self.failure())?;
        files::sync_folder_of(&self.file)?;
        Ok(remark)
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.file.display())
    }
}

/// With `full`, the file also holds the master key and the schemas. Returns what the operator should know of those.
pub async fn backup(config: &Config, target: &Target, full: bool, observer: &Observer) -> Result<String> {
    let (store, database) = target.begin(config).await?;
    let fingerprint = store.read().setting(FINGERPRINT).await?;
    // On SQLite it is a database file, which is the quickest to make; on PostgreSQL it is an export.
    match config.location() {
        Location::Sqlite(_) => store.copy_sqlite(database.path()).await.with_context(|| target.failure())?,
        Location::Postgres(_) => {
            write_export(&store, &config.instance.domain, &database, observer)
                .await
                .with_context(|| target.failure())?;
        }
    }
    if !full {
        return target.finish(database, companions::missing(store.read(), config).await?);
    }
    // After the database, so that the key of every document in it exists.
    let companions = Companions::of_node(store.read(), config).await.context("a full backup needs the master key")?;
    let file = NamedTempFile::new_in(files::folder_of(&target.file)).with_context(|| target.failure())?;
    archive::write(file.as_file(), database.path(), &companions).with_context(|| target.failure())?;
    ensure!(
        fingerprint.is_none() || fingerprint == store.read().setting(FINGERPRINT).await?,
        "the master key was replaced meanwhile; try again"
    );
    target.finish(file, format!("\nBeside the database, it holds {companions}."))
}

/// Saves the database in a form that either kind can import. Returns what the operator should keep beside it.
pub async fn export(config: &Config, target: &Target, observer: &Observer) -> Result<String> {
    let (store, file) = target.begin(config).await?;
    write_export(&store, &config.instance.domain, &file, observer).await.with_context(|| target.failure())?;
    target.finish(file, companions::missing(store.read(), config).await?)
}

pub(super) async fn write_export(store: &Store, domain: &str, file: &NamedTempFile, observer: &Observer) -> Result<()> {
    let progress = |done, total| observer(Progress { stage: "exporting", unit: "rows", done, total });
    store.export(domain, BufWriter::new(file.as_file()), progress).await?;
    Ok(())
}
