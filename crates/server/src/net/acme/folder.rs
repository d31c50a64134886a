//! What is kept in `acme` in the data folder. All of it can be made again, so a damaged file counts as missing.

use std::{
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use rustls::{
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::CertifiedKey,
};
use rustls_acme::acme::Account;
use sha2::{Digest, Sha256};
use versia_core::files;

use super::{order::Authority, pace::Pace};
use crate::net::tls::provider;

pub struct Folder {
    account: PathBuf,
    certificate: PathBuf,
    pace: PathBuf,
}

pub struct Certificate {
    pub pair: Arc<CertifiedKey>,
    /// When a third of its life is left.
    pub renew_at: i64,
}

impl Certificate {
    /// Reads a private key and its chain.
    pub fn parse(pem: &[u8]) -> Result<Self> {
        let key = PrivateKeyDer::from_pem_slice(pem).context("it holds no private key")?;
        let chain = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>()?;
        let (_, leaf) = x509_parser::parse_x509_certificate(chain.first().context("it holds no certificate")?)?;
        let (from, to) = (leaf.validity().not_before.timestamp(), leaf.validity().not_after.timestamp());
        Ok(Self {
            pair: Arc::new(CertifiedKey::from_der(chain, key, &provider())?),
            renew_at: (to - (to - from) / 3) * 1000,
        })
    }
}

impl Folder {
    pub fn open(data_dir: &Path, authority: &Authority) -> Result<Self> {
        let folder = data_dir.join("acme");
        files::create_private_folder(&folder)?;
        let path = |kind, subjects: &[String]| folder.join(file_name(kind, subjects, &authority.directory));
        let domains = std::slice::from_ref(&authority.domain);
        Ok(Self {
            account: path("cached_account", &authority.contacts),
            certificate: path("cached_cert", domains),
            pace: path("orders", domains),
        })
    }

    /// Makes one if there is none. Unsaved, it would be another account at every start.
    pub fn account_key(&self) -> Result<Vec<u8>> {
        let check = |bytes: &[u8]| {
            rcgen::KeyPair::from_pkcs8_der_and_sign_algo(&bytes.into(), &rcgen::PKCS_ECDSA_P256_SHA256)?;
            Ok(bytes.to_vec())
        };
        if let Some(key) = read(&self.account, check) {
            return Ok(key);
        }
        let key = Account::generate_key_pair();
        files::write_private(&self.account, &key).map(|()| key)
    }

    pub fn certificate(&self) -> Option<Certificate> {
        read(&self.certificate, Certificate::parse)
    }

    /// Returns whether that worked.
    pub fn save_certificate(&self, pem: &str) -> bool {
        files::write_private(&self.certificate, pem.as_bytes()).inspect_err(warn).is_ok()
    }

    pub fn pace(&self) -> Pace {
        read(&self.pace, |bytes| Ok(serde_json::from_slice(bytes)?)).unwrap_or_default()
    }

    pub fn save_pace(&self, pace: &Pace) {
        let json = serde_json::to_vec(pace).map_err(Into::into);
        if let Err(error) = json.and_then(|json| files::write_private(&self.pace, &json)) {
            warn(&error);
        }
    }
}

/// As rustls-acme's `DirCache` names its files, so that those that it has written are found.
fn file_name(kind: &str, subjects: &[String], directory: &str) -> String {
    let named: String = subjects.iter().flat_map(|subject| [subject, "\0"]).chain([directory]).collect();
    format!("{kind}_{}", URL_SAFE_NO_PAD.encode(Sha256::digest(named)))
}

fn read<T>(path: &Path, parse: impl Fn(&[u8]) -> Result<T>) -> Option<T> {
    let parsed = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return None,
        read => read.map_err(Into::into).and_then(|bytes| parse(&bytes)),
    };
    parsed.with_context(|| format!("{} is unusable, and will be replaced", path.display())).inspect_err(warn).ok()
}

fn warn(error: &anyhow::Error) {
    tracing::warn!("{error:#}");
}

#[cfg(test)]
mod tests {
    use rustls_acme::{AccountCache, CertCache, caches::DirCache};

    use super::*;

    #[tokio::test]
    async fn the_files_of_rustls_acme_are_found() {
        let (folder, directory) = (tempfile::tempdir().unwrap(), "https://ca.test/dir");
        let (cache, subjects) = (DirCache::new(folder.path().to_owned()), ["one".to_owned(), "two".to_owned()]);
        cache.store_account(&subjects, directory, b"key").await.unwrap();
        cache.store_cert(&subjects, directory, b"chain").await.unwrap();
        for kind in ["cached_account", "cached_cert"] {
            assert!(folder.path().join(file_name(kind, &subjects, directory)).exists(), "{kind}");
        }
    }

    #[test]
    fn a_certificate_is_renewed_after_two_thirds_of_its_life_and_only_a_whole_one_is_used() {
        let new_key = || rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let (key, mut params) = (new_key(), rcgen::CertificateParams::new(["a.test".into()]).unwrap());
        (params.not_before, params.not_after) = (rcgen::date_time_ymd(1970, 1, 1), rcgen::date_time_ymd(1970, 1, 4));
        let chain = params.self_signed(&key).unwrap().pem();
        let whole = key.serialize_pem() + &chain;
        assert_eq!(Certificate::parse(whole.as_bytes()).unwrap().renew_at, 2 * 86_400_000);

        for damaged in
            ["", &chain, &key.serialize_pem(), &whole[..whole.len() - 40], &(new_key().serialize_pem() + &chain)]
        {
            assert!(Certificate::parse(damaged.as_bytes()).is_err(), "{damaged}");
        }
    }
}
