//! Sealing of data at rest, with XChaCha20-Poly1305. Its nonces are long enough to be drawn at random.

use std::fmt;

use base64::{Engine, engine::general_purpose::STANDARD};
use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::{KeyError, random_bytes};

const NONCE_BYTES: usize = 24;

/// Why something could not be sealed or opened.
#[derive(Debug, thiserror::Error)]
pub enum SealError {
    /// The system gave no randomness.
    #[error(transparent)]
    Random(#[from] KeyError),
    /// The text or bytes are not a key.
    #[error("a key is 32 bytes in base64")]
    NotAKey,
    /// The key or the context is another, or the data was changed.
    #[error("the sealed data is damaged, or belongs to another key or place")]
    Mismatch,
}

/// A secret key that seals data, or other keys. It is wiped when dropped.
///
/// Whatever is sealed is bound to a context, and opens only in the same one.
///
/// ```
/// let key = versia_crypto::SealingKey::generate()?;
/// let sealed = key.seal(&["diary", "page 1"], b"Rain.")?;
/// assert_eq!(key.open(&["diary", "page 1"], &sealed)?, b"Rain.");
/// assert!(key.open(&["diary", "page 2"], &sealed).is_err());
/// # Ok::<(), versia_crypto::SealError>(())
/// ```
#[derive(Clone)]
pub struct SealingKey(Zeroizing<[u8; 32]>);

impl SealingKey {
    /// A new random key.
    pub fn generate() -> Result<Self, SealError> {
        Ok(Self(Zeroizing::new(random_bytes()?)))
    }

    fn from_bytes(bytes: Vec<u8>) -> Result<Self, SealError> {
        let bytes = Zeroizing::new(bytes);
        Ok(Self(Zeroizing::new(bytes.as_slice().try_into().map_err(|_| SealError::NotAKey)?)))
    }

    /// Reads what [`Self::to_base64`] wrote, with any white space around it.
    pub fn from_base64(text: &str) -> Result<Self, SealError> {
        Self::from_bytes(STANDARD.decode(text.trim()).map_err(|_| SealError::NotAKey)?)
    }

    /// The secret as text.
    pub fn to_base64(&self) -> Zeroizing<String> {
        Zeroizing::new(STANDARD.encode(self.0.as_slice()))
    }

    /// Tells keys apart without giving them away.
    pub fn fingerprint(&self) -> String {
        let hash = Sha256::new_with_prefix("versia sealing key").chain_update(self.0.as_slice()).finalize();
        hash.iter().take(16).map(|byte| format!("{byte:02x}")).collect()
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new((&*self.0).into())
    }

    /// Gives the nonce, followed by the ciphertext and its tag.
    pub fn seal(&self, context: &[&str], plain: &[u8]) -> Result<Vec<u8>, SealError> {
        let nonce = random_bytes::<NONCE_BYTES>()?;
        let sealed = self.cipher().encrypt(&nonce.into(), Payload { msg: plain, aad: &join(context) });
        Ok([nonce.as_slice(), &sealed.map_err(|_| SealError::Mismatch)?].concat())
    }

    /// Undoes [`Self::seal`].
    pub fn open(&self, context: &[&str], sealed: &[u8]) -> Result<Vec<u8>, SealError> {
        let (nonce, msg) = sealed.split_first_chunk::<NONCE_BYTES>().ok_or(SealError::Mismatch)?;
        self.cipher().decrypt(nonce.into(), Payload { msg, aad: &join(context) }).map_err(|_| SealError::Mismatch)
    }

    /// Seals another key.
    pub fn wrap(&self, context: &[&str], key: &Self) -> Result<Vec<u8>, SealError> {
        self.seal(context, key.0.as_slice())
    }

    /// Undoes [`Self::wrap`].
    pub fn unwrap(&self, context: &[&str], wrapped: &[u8]) -> Result<Self, SealError> {
        Self::from_bytes(self.open(context, wrapped)?)
    }
}

impl fmt::Debug for SealingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SealingKey").field(&self.fingerprint()).finish()
    }
}

/// Each part follows its length, so that no two contexts read alike.
fn join(context: &[&str]) -> Vec<u8> {
    context.iter().flat_map(|part| (part.len() as u64).to_be_bytes().into_iter().chain(part.bytes())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_key_context_and_bytes_open() {
        let key = SealingKey::generate().unwrap();
        let sealed = key.seal(&["ab", "c"], b"text").unwrap();
        assert_ne!(sealed, key.seal(&["ab", "c"], b"text").unwrap());
        assert_eq!(key.open(&["ab", "c"], &sealed).unwrap(), b"text");
        assert!(key.open(&["a", "bc"], &sealed).is_err());
        assert!(SealingKey::generate().unwrap().open(&["ab", "c"], &sealed).is_err());
        for index in 0..sealed.len() {
            let mut changed = sealed.clone();
            changed[index] ^= 1;
            assert!(key.open(&["ab", "c"], &changed).is_err());
            assert!(key.open(&["ab", "c"], &sealed[..index]).is_err());
        }
    }

    #[test]
    fn a_key_survives_wrapping_and_text() {
        let (master, key) = (SealingKey::generate().unwrap(), SealingKey::generate().unwrap());
        let unwrapped = master.unwrap(&["v"], &master.wrap(&["v"], &key).unwrap()).unwrap();
        let read = SealingKey::from_base64(&format!("{}\r\n", *unwrapped.to_base64())).unwrap();
        assert_eq!(read.fingerprint(), key.fingerprint());
        assert!(SealingKey::from_base64("c2hvcnQ=").is_err());
    }
}
