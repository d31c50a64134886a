//! Random secrets, and the digests that are stored in their place.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};

use crate::problem::{Problem, Result};

/// SHA-256 as text. Secrets are random, so they need no slower hash.
pub fn digest(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(Sha256::digest(bytes))
}

pub fn new_secret() -> Result<String> {
    Ok(URL_SAFE_NO_PAD.encode(versia_crypto::random_bytes::<32>().map_err(Problem::internal)?))
}
