//! `backup`, `export` and `import`.

use std::{
    fs::File,
    io::{BufReader, BufWriter, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use tempfile::NamedTempFile;
use versia_store::{Location, Store};

use super::say;
use crate::{
    backups::{archive, companions::Companions},
    config::Config,
    documents::upkeep,
    files,
    instance::identity,
};

const SQLITE_MAGIC: &[u8; 16] = b"SQLite format 3\0";

#[derive(clap::Args)]
pub struct Target {
    /// Where to write; it will hold the private key, and only you can read it
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
pub struct Backup {
    #[command(flatten)]
    target: Target,
    /// Also save the master key and the schemas, without which documents are lost
    #[arg(long)]
    full: bool,
}

impl Target {
    /// The node's store, and a file that takes the target's name only once it is whole.
    async fn begin(&self, config: &Config) -> Result<(Store, NamedTempFile)> {
        ensure!(
            self.force || !self.file.exists(),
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

    fn finish(&self, file: NamedTempFile, companions: &str) -> Result<()> {
        file.as_file().sync_all().with_context(|| self.failure())?;
        file.persist(&self.file).with_context(|| self.failure())?;
        files::sync_folder_of(&self.file)?;
        say(format_args!(
            "Wrote {}. It holds the node's private key; `versia-node import` restores it.{companions}",
            self.file.display()
        ))
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.file.display())
    }
}

pub async fn backup(Backup { target, full }: &Backup, config: &Config) -> Result<()> {
    let (store, database) = target.begin(config).await?;
    // On SQLite it is a database file, which is the quickest to make; on PostgreSQL it is an export.
    match config.location() {
        Location::Sqlite(_) => store.copy_sqlite(database.path()).await.with_context(|| target.failure())?,
        Location::Postgres(_) => {
            write_export(&store, &config.instance.domain, &database).await.with_context(|| target.failure())?;
        }
    }
    if !full {
        return target.finish(database, &upkeep::companions(store.read(), config).await?);
    }
    // After the database, so that the key of every document in it exists.
    let companions = Companions::of_node(store.read(), config).await.context("a full backup needs the master key")?;
    let file = NamedTempFile::new_in(files::folder_of(&target.file)).with_context(|| target.failure())?;
    archive::write(file.as_file(), database.path(), &companions).with_context(|| target.failure())?;
    target.finish(file, &format!("\nBeside the database, it holds {companions}."))
}

pub async fn export(target: &Target, config: &Config) -> Result<()> {
    let (store, file) = target.begin(config).await?;
    write_export(&store, &config.instance.domain, &file).await.with_context(|| target.failure())?;
    target.finish(file, &upkeep::companions(store.read(), config).await?)
}

fn progress_bar(template: &str) -> Result<ProgressBar> {
    Ok(ProgressBar::new(0).with_style(ProgressStyle::with_template(template)?))
}

async fn write_export(store: &Store, domain: &str, file: &NamedTempFile) -> Result<()> {
    let bar = progress_bar("exporting {wide_bar} {human_pos}/{human_len} rows")?;
    let progress = |done, total| {
        if done == 1 {
            bar.set_length(total);
        }
        bar.set_position(done);
    };
    store.export(domain, BufWriter::new(file.as_file()), progress).await?;
    bar.finish_and_clear();
    Ok(())
}

/// Enough of a file to tell its kind.
fn start_of(file: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(file)?.take(512).read_to_end(&mut start)?;
    Ok(start)
}

pub async fn import(file: &Path, config: &Config) -> Result<()> {
    let failure = || format!("nothing was imported from {}", file.display());
    let is_full = archive::starts(&start_of(file).with_context(failure)?);
    let store = identity::open_store(config).await?;
    let rows = match is_full {
        true => import_full(file, &store, config).await,
        false => import_database(file, &store, config).await,
    };
    let rows = rows.with_context(failure)?;
    identity::establish(&store, config).await?;
    let companions = if is_full { String::new() } else { upkeep::companions(store.read(), config).await? };
    say(format_args!("Imported {rows} rows. Stop the old node before you start this one.{companions}"))
}

/// The files go in first: a database without its key would be a restore that cannot be tried again.
async fn import_full(file: &Path, store: &Store, config: &Config) -> Result<u64> {
    ensure!(
        store.read().setting(identity::DOMAIN).await?.is_none(),
        "this node already has data; import needs one that has never started"
    );
    let scratch = tempfile::tempdir_in(&config.instance.data_dir)?;
    let folder = scratch.path().join("unpacked");
    files::create_private_folder(&folder)?;
    let (database, companions) = archive::unpack(file, &folder)?;
    let placed = companions.place(config)?;
    let rows = import_database(&database, store, config).await?;
    placed.keep();
    Ok(rows)
}

async fn import_database(file: &Path, store: &Store, config: &Config) -> Result<u64> {
    let converted = match start_of(file)?.starts_with(SQLITE_MAGIC) {
        true => Some(export_backup(file, config).await?),
        false => None,
    };
    let source = converted.as_ref().map_or(file, NamedTempFile::path).to_owned();
    let (bar, domain) = (progress_bar("importing {wide_bar} {bytes}/{total_bytes}")?, config.instance.domain.clone());
    bar.set_length(source.metadata()?.len());
    let fill = async move |tx: &versia_store::Tx| {
        let rows = tx.import(&domain, BufReader::new(bar.wrap_read(File::open(&source)?))).await;
        bar.finish_and_clear();
        anyhow::Ok(rows?)
    };
    store.write(fill).await
}

/// Opening a database may migrate it, so this works on a copy.
async fn export_backup(backup: &Path, config: &Config) -> Result<NamedTempFile> {
    let folder = tempfile::tempdir_in(&config.instance.data_dir)?;
    let copy = folder.path().join("backup.db");
    std::fs::copy(backup, &copy)?;
    let store = Store::open(&Location::Sqlite(copy)).await.context("the backup is damaged or cut off")?;
    store.check_sqlite().await.context("the backup is damaged or cut off")?;
    let domain = store.read().setting(identity::DOMAIN).await?.context("this database is not a node's")?;
    let export = NamedTempFile::new_in(&config.instance.data_dir)?;
    write_export(&store, &domain, &export).await?;
    Ok(export)
}
