//! The file of `backup --full`: a tar archive, which any system can open too.
//!
//! It holds `database`, which is a plain backup; `master.key`; `schemas/Name.json`; and last `SHA256SUMS` of them all,
//! since tar itself notices neither a changed byte nor a missing end.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};
use tar::{Archive, Builder, Header};

use super::companions::Companions;
use crate::documents::schema_folder::MAX_FILES;

const DATABASE: &str = "database";
const MASTER_KEY: &str = "master.key";
const SCHEMAS: &str = "schemas/";
const SUMS: &str = "SHA256SUMS";
const DAMAGED: &str = "the backup is damaged or cut off";

/// Whether a file that starts with these bytes is an archive.
pub fn starts(start: &[u8]) -> bool {
    // Every header has the format's mark, and the first has this name.
    start.get(257..262) == Some(b"ustar") && start.starts_with(DATABASE.as_bytes())
}

/// Hashes what is read through it.
struct Hashing<R> {
    source: R,
    hash: Sha256,
}

impl<R> Hashing<R> {
    fn new(source: R) -> Self {
        Self { source, hash: Sha256::new() }
    }

    /// A line as `sha256sum` writes it.
    fn line(self, name: &str) -> String {
        let hex: String = self.hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{hex}  {name}\n")
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|count| self.hash.update(&buffer[..*count]))
    }
}

fn header(size: u64) -> Header {
    let mut header = Header::new_gnu();
    header.set_size(size);
    header.set_mode(0o600);
    header.set_uid(0);
    header.set_gid(0);
    header.set_mtime(versia_store::now().unsigned_abs() / 1000);
    header
}

pub fn write(output: &File, database: &Path, companions: &Companions) -> Result<()> {
    let mut entries = vec![(DATABASE.to_owned(), database)];
    entries.extend(companions.master_key.as_deref().map(|path| (MASTER_KEY.to_owned(), path)));
    entries.extend(companions.schemas.iter().map(|(name, path)| (format!("{SCHEMAS}{name}"), path.as_path())));
    let (mut archive, mut sums) = (Builder::new(BufWriter::new(output)), String::new());
    for (name, path) in entries {
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        let size = file.metadata()?.len();
        let mut contents = Hashing::new(file.take(size));
        archive.append_data(&mut header(size), &name, &mut contents)?;
        ensure!(contents.source.limit() == 0, "{} changed while it was read; try again", path.display());
        sums += &contents.line(&name);
    }
    archive.append_data(&mut header(sums.len() as u64), SUMS, sums.as_bytes())?;
    Ok(archive.into_inner()?.flush()?)
}

/// Unpacks into `folder` and checks the sums. Returns the database's file, and the others.
pub fn unpack(file: &Path, folder: &Path) -> Result<(PathBuf, Companions)> {
    let mut archive = Archive::new(BufReader::new(File::open(file)?));
    let (mut database, mut companions, mut sums) = (None, Companions::default(), String::new());
    for (number, entry) in archive.entries()?.enumerate() {
        let entry = entry.context(DAMAGED)?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if name == SUMS {
            let mut listed = Vec::new();
            entry.take(sums.len() as u64 + 1).read_to_end(&mut listed).context(DAMAGED)?;
            ensure!(listed == sums.as_bytes(), "{DAMAGED}: its checksums do not match");
            return Ok((database.context(DAMAGED)?, companions));
        }
        // By number, so that no name in the archive decides where a file goes.
        let path = folder.join(number.to_string());
        match name.strip_prefix(SCHEMAS).filter(|name| Path::new(name).file_name().is_some_and(|file| file == *name)) {
            Some(schema) if companions.schemas.len() < MAX_FILES => {
                companions.schemas.push((schema.into(), path.clone()))
            }
            None if name == DATABASE && database.is_none() => database = Some(path.clone()),
            None if name == MASTER_KEY && companions.master_key.is_none() => companions.master_key = Some(path.clone()),
            _ => bail!("it holds {name}, which this release does not expect; a newer one may have made it"),
        }
        let mut contents = Hashing::new(entry);
        io::copy(&mut contents, &mut File::create_new(&path)?).context("cannot unpack it into data_dir")?;
        sums += &contents.line(&name);
    }
    bail!(DAMAGED)
}
