//! The files that a database is incomplete without, on their way into and out of a full backup.

use std::{
    fmt, fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use versia_store::Db;

use crate::{
    config::Config,
    documents::{master_key, schema_folder},
    files,
};

/// Where each of them is now.
#[derive(Default)]
pub struct Companions {
    pub master_key: Option<PathBuf>,
    /// With their file names.
    pub schemas: Vec<(String, PathBuf)>,
}

impl Companions {
    /// Fails if the database has documents that the node's key does not open.
    pub async fn of_node(db: &Db, config: &Config) -> Result<Self> {
        let key = config.master_key_file();
        let mut schemas = Vec::new();
        for (path, ..) in schema_folder::list(&config.schema_folder())? {
            schemas.push((path.file_name().unwrap_or_default().to_string_lossy().into_owned(), path));
        }
        Ok(Self { master_key: master_key::verify(db, &key).await?.map(|(_, file)| file), schemas })
    }

    /// Copies them to where the configuration wants them. No file is replaced: one that differs is an error.
    pub fn place(&self, config: &Config) -> Result<Placed> {
        let mut placed = Placed(Vec::new());
        if let Some(source) = &self.master_key {
            let (target, saved) = (config.master_key_file(), master_key::read(source, None)?.fingerprint());
            if target.exists() {
                ensure!(
                    master_key::read(&target, Some(&saved)).is_ok(),
                    "{} is not the backup's master key, and may open other documents; move it aside first",
                    target.display()
                );
            } else {
                placed.copy(source, target)?;
            }
        }
        for (name, source) in &self.schemas {
            let target = config.schema_folder().join(name);
            if target.exists() {
                ensure!(
                    files::read_input(Some(&target))? == files::read_input(Some(source))?,
                    "{} differs from the backup's schema of that name; move it aside first",
                    target.display()
                );
            } else {
                placed.copy(source, target)?;
            }
        }
        Ok(placed)
    }
}

/// The files that a copy of the database is incomplete without, in sentences for the operator.
pub async fn missing(db: &Db, config: &Config) -> Result<String> {
    let Some(fingerprint) = db.setting(master_key::FINGERPRINT).await? else { return Ok(String::new()) };
    let (key, schemas) = (config.master_key_file(), config.schema_folder());
    let state = match master_key::find(&key, &fingerprint) {
        Ok(_) => String::new(),
        Err(error) => format!("\nNot in place: {error:#}"),
    };
    Ok(format!(
        "\nDocuments need two things that only the file of `backup --full` holds. Keep these beside this one:\n  \
         the master key, {}, without which no document can be read\n  \
         the schemas folder, {}, if you have added schemas{state}",
        key.display(),
        schemas.display(),
    ))
}

impl fmt::Display for Companions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = if self.master_key.is_some() { "the master key" } else { "no master key, as there is none yet," };
        match self.schemas.len() {
            1 => write!(f, "{key} and 1 schema"),
            count => write!(f, "{key} and {count} schemas"),
        }
    }
}

/// New files, which are removed again unless they are kept.
#[must_use]
pub struct Placed(Vec<PathBuf>);

impl Placed {
    fn copy(&mut self, source: &Path, target: PathBuf) -> Result<()> {
        files::create_private_folder(files::folder_of(&target))?;
        let is_new = files::create_private(&target, &files::read_input(Some(source))?)?;
        ensure!(is_new, "{} has just appeared; try again", target.display());
        self.0.push(target);
        Ok(())
    }

    pub fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for Placed {
    fn drop(&mut self) {
        for path in &self.0 {
            // One that stays is the backup's own, which the next try accepts.
            let _ = fs::remove_file(path);
        }
    }
}
