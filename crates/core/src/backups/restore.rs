//! Filling a node that has never started from a backup or an export.

use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;
use versia_store::{Location, Store, Tx};

use super::{Observer, Progress, archive, companions, save::write_export};
use crate::{config::Config, files, instance::identity};

const SQLITE_MAGIC: &[u8; 16] = b"SQLite format 3\0";

pub struct Restored {
    pub rows: u64,
    /// What the operator must still put in place.
    pub remark: String,
}

/// Reports how far it has been read.
struct Observed {
    file: File,
    progress: Progress,
    observer: Observer,
}

impl Read for Observed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.progress.done += count as u64;
        (self.observer)(self.progress);
        Ok(count)
    }
}

/// Enough of a file to tell its kind.
fn start_of(file: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(file)?.take(512).read_to_end(&mut start)?;
    Ok(start)
}

pub async fn import(config: &Config, file: &Path, observer: &Observer) -> Result<Restored> {
    let failure = || format!("nothing was imported from {}", file.display());
    let is_full = archive::starts(&start_of(file).with_context(failure)?);
    let store = identity::open_store(config).await?;
    let rows = match is_full {
        true => import_full(file, &store, config, observer).await,
        false => import_database(file, &store, config, observer).await,
    };
    let rows = rows.with_context(failure)?;
    identity::establish(&store, config).await?;
    let remark = if is_full { String::new() } else { companions::missing(store.read(), config).await? };
    Ok(Restored { rows, remark })
}

/// The files go in first: a database without its key would be a restore that cannot be tried again.
async fn import_full(file: &Path, store: &Store, config: &Config, observer: &Observer) -> Result<u64> {
    ensure!(
        store.read().setting(identity::DOMAIN).await?.is_none(),
        "this node already has data; import needs one that has never started"
    );
    let scratch = tempfile::tempdir_in(&config.instance.data_dir)?;
    let folder = scratch.path().join("unpacked");
    files::create_private_folder(&folder)?;
    let (database, companions) = archive::unpack(file, &folder)?;
    let placed = companions.place(config)?;
    let rows = import_database(&database, store, config, observer).await?;
    placed.keep();
    Ok(rows)
}

async fn import_database(file: &Path, store: &Store, config: &Config, observer: &Observer) -> Result<u64> {
    let converted = match start_of(file)?.starts_with(SQLITE_MAGIC) {
        true => Some(export_backup(file, config, observer).await?),
        false => None,
    };
    let source = converted.as_ref().map_or(file, NamedTempFile::path).to_owned();
    let progress = Progress { stage: "importing", unit: "bytes", done: 0, total: source.metadata()?.len() };
    let (domain, observer) = (config.instance.domain.clone(), observer.clone());
    let fill = async move |tx: &Tx| {
        let file = Observed { file: File::open(&source)?, progress, observer: observer.clone() };
        anyhow::Ok(tx.import(&domain, BufReader::new(file)).await?)
    };
    store.write(fill).await
}

/// Opening a database may migrate it, so this works on a copy.
async fn export_backup(backup: &Path, config: &Config, observer: &Observer) -> Result<NamedTempFile> {
    let folder = tempfile::tempdir_in(&config.instance.data_dir)?;
    let copy = folder.path().join("backup.db");
    std::fs::copy(backup, &copy)?;
    let store = Store::open(&Location::Sqlite(copy)).await.context("the backup is damaged or cut off")?;
    store.check_sqlite().await.context("the backup is damaged or cut off")?;
    let domain = store.read().setting(identity::DOMAIN).await?.context("this database is not a node's")?;
    let export = NamedTempFile::new_in(&config.instance.data_dir)?;
    write_export(&store, &domain, &export, observer).await?;
    Ok(export)
}
