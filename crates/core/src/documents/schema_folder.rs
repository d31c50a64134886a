//! The operator's own schemas: `schemas/Name.json` in the data folder.

use std::{
    fs, io,
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result, ensure};
use versia_entity::json;
use versia_records::schema::{Library, Schema};

use crate::files;

pub const MAX_FILES: usize = 500;

/// The files with their sizes and times, by which a change is noticed.
pub type Listing = Vec<(PathBuf, u64, Option<SystemTime>)>;

pub fn list(folder: &Path) -> Result<Listing> {
    let failure = || format!("cannot read the folder {}", folder.display());
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Listing::new()),
        entries => entries.with_context(failure)?,
    };
    let mut listing = Listing::new();
    for entry in entries {
        let path = entry.with_context(failure)?.path();
        // Editors and file managers leave hidden files behind.
        if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json")) && !name_of(&path).starts_with('.') {
            let metadata = path.metadata().with_context(|| format!("cannot read {}", path.display()))?;
            listing.push((path, metadata.len(), metadata.modified().ok()));
        }
        ensure!(listing.len() <= MAX_FILES, "{} holds more than {MAX_FILES} schemas", folder.display());
    }
    listing.sort();
    Ok(listing)
}

fn name_of(path: &Path) -> &str {
    path.file_stem().and_then(|name| name.to_str()).unwrap_or_default()
}

/// The built-ins and these files, each of which must compile.
pub fn read(listing: &Listing) -> Result<Library> {
    let unusable = |path: &Path| format!("the schema {} is unusable; mend or remove it", path.display());
    let mut library = Library::default();
    for (path, ..) in listing {
        let schema = json::parse_plain(files::read_text(path)?.as_bytes());
        schema.and_then(|schema| library.add(name_of(path), schema)).with_context(|| unusable(path))?;
    }
    for (path, ..) in listing {
        if let Err(faults) = Schema::named_new(name_of(path), &library) {
            Schema::named(name_of(path), &library).with_context(|| unusable(path))?;
            tracing::warn!("the schema {} stays in use, but should be mended: {faults}", path.display());
        }
    }
    Ok(library)
}
