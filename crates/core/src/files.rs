//! Files that people hand to the node, and files that only the node's user may read.

use std::{
    fs::{self, File},
    io::{Read, Write},
    path::Path,
};

use anyhow::{Context, Result, anyhow, ensure};
use rustls::{
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::CertifiedKey,
};
use tempfile::NamedTempFile;

/// The largest file that is read into memory.
const MAX_INPUT: u64 = 64 << 20;

/// Reads a file, or standard input if there is no path or it is `-`.
pub fn read_input(path: Option<&Path>) -> Result<Vec<u8>> {
    let path = path.filter(|path| *path != Path::new("-"));
    let name = path.map_or("standard input".into(), |path| path.display().to_string());
    let source: Box<dyn Read> = match path {
        Some(path) => Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?),
        None => Box::new(std::io::stdin()),
    };
    let mut bytes = Vec::new();
    source.take(MAX_INPUT + 1).read_to_end(&mut bytes).with_context(|| format!("cannot read {name}"))?;
    ensure!(bytes.len() as u64 <= MAX_INPUT, "{name} is larger than {} MiB", MAX_INPUT >> 20);
    Ok(bytes)
}

/// Reads text in any of the encodings and line ends that editors save.
pub fn read_text(path: &Path) -> Result<String> {
    versia_entity::text::decode(&read_input(Some(path))?).with_context(|| path.display().to_string())
}

pub fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(read_text(path)?.as_bytes())
        .collect::<Result<_, _>>()
        .with_context(|| format!("the certificate {} is not valid PEM", path.display()))?;
    ensure!(!certificates.is_empty(), "{} holds no PEM certificate", path.display());
    Ok(certificates)
}

/// A chain of certificates with its key, as `tls.certificate` and `tls.private_key` name them.
pub fn read_certified_key(certificate: &Path, private_key: &Path) -> Result<CertifiedKey> {
    let chain = read_certificates(certificate).context("tls.certificate")?;
    let key = PrivateKeyDer::from_pem_slice(read_text(private_key).context("tls.private_key")?.as_bytes())
        .map_err(|_| anyhow!("tls.private_key: {} holds no unencrypted PEM private key", private_key.display()))?;
    CertifiedKey::from_der(chain, key, &versia_client::tls_provider()).with_context(|| {
        format!("the certificate {} and the key {} are not a usable pair", certificate.display(), private_key.display())
    })
}

pub fn create_private_folder(path: &Path) -> Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).with_context(|| format!("cannot create the folder {}", path.display()))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file beside `path` that only its owner can read, with its contents on disk.
fn staged(path: &Path, contents: &[u8]) -> std::io::Result<NamedTempFile> {
    let mut file = NamedTempFile::new_in(folder_of(path))?;
    file.write_all(contents)?;
    file.as_file().sync_all().map(|()| file)
}

/// Writes a file that only its owner can read. It appears whole or not at all.
pub fn write_private(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || {
        staged(path, contents)?.persist(path)?;
        sync_folder_of(path)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// The same, but a file that is already there stays. Returns whether there was none.
pub fn create_private(path: &Path, contents: &[u8]) -> Result<bool> {
    let write = || match staged(path, contents)?.persist_noclobber(path) {
        Err(failure) if !path.exists() => Err(failure.error),
        outcome => sync_folder_of(path).map(|()| outcome.is_ok()),
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Makes a new file's name as durable as its contents.
pub fn sync_folder_of(path: &Path) -> std::io::Result<()> {
    if cfg!(unix) { File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}
