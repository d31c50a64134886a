//! Ed25519 keys in the encodings that Versia uses.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use ed25519_dalek::pkcs8::{DecodePrivateKey, DecodePublicKey};
use ed25519_dalek::{SigningKey, VerifyingKey};
use zeroize::Zeroizing;

/// The DER before the key in a version 1 PKCS #8 document (RFC 8410, section 7).
const PKCS8_PREFIX: &[u8] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";
/// The DER before the key in a SubjectPublicKeyInfo (RFC 8410, section 4).
const SPKI_PREFIX: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";

/// A key could not be made or read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    /// The operating system gave no random bytes.
    #[error("the system's random number generator failed: {0}")]
    Random(String),
    /// The text is not base64.
    #[error("the key is not base64")]
    Base64,
    /// The bytes are not an Ed25519 private key.
    #[error("the key is not an Ed25519 private key in PKCS #8 form")]
    Pkcs8,
    /// The bytes are not an Ed25519 public key.
    #[error("the key is not an Ed25519 public key in SPKI form")]
    Spki,
    /// The public key has a small order, so anyone could sign for it.
    #[error("the key is a weak Ed25519 key")]
    Weak,
}

/// Bytes from the operating system's secure random number generator.
pub fn random_bytes<const N: usize>() -> Result<[u8; N], KeyError> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| KeyError::Random(error.to_string()))?;
    Ok(bytes)
}

/// An instance's secret key. It is wiped when dropped, and `Debug` shows only its public half.
#[derive(Clone)]
pub struct PrivateKey(pub(crate) SigningKey);

impl PrivateKey {
    /// Makes a new random key.
    pub fn generate() -> Result<Self, KeyError> {
        let seed = Zeroizing::new(random_bytes()?);
        Ok(Self::from_seed(&seed))
    }

    /// The key that a 32-byte secret stands for.
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self(SigningKey::from_bytes(seed))
    }

    /// Reads base64 of a PKCS #8 document of either version. White space around it is ignored.
    pub fn from_pkcs8_base64(text: &str) -> Result<Self, KeyError> {
        let der = Zeroizing::new(decode(text)?);
        SigningKey::from_pkcs8_der(&der).map(Self).map_err(|_| KeyError::Pkcs8)
    }

    /// Writes base64 of the 48-byte version 1 document: WebCrypto does not read version 2.
    pub fn to_pkcs8_base64(&self) -> Zeroizing<String> {
        let der = Zeroizing::new([PKCS8_PREFIX, self.0.as_bytes()].concat());
        Zeroizing::new(STANDARD.encode(&der))
    }

    /// The key that verifies this one's signatures.
    pub fn public_key(&self) -> PublicKey {
        PublicKey(self.0.verifying_key())
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").field("public_key", &self.public_key()).finish_non_exhaustive()
    }
}

/// The key that an instance publishes in its metadata.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PublicKey(pub(crate) VerifyingKey);

impl PublicKey {
    /// Reads base64 of a SubjectPublicKeyInfo. White space around it is ignored.
    pub fn from_spki_base64(text: &str) -> Result<Self, KeyError> {
        let key = VerifyingKey::from_public_key_der(&decode(text)?).map_err(|_| KeyError::Spki)?;
        if key.is_weak() { Err(KeyError::Weak) } else { Ok(Self(key)) }
    }

    /// Writes the form that instance metadata carries.
    pub fn to_spki_base64(&self) -> String {
        STANDARD.encode([SPKI_PREFIX, self.0.as_bytes()].concat())
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PublicKey").field(&self.to_spki_base64()).finish()
    }
}

fn decode(text: &str) -> Result<Vec<u8>, KeyError> {
    STANDARD_PAD_INDIFFERENT.decode(text.trim()).map_err(|_| KeyError::Base64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_survive_their_encodings() {
        let key = PrivateKey::generate().unwrap();
        let text = key.to_pkcs8_base64();
        assert_eq!(decode(&text).unwrap().len(), 48);
        assert_eq!(PrivateKey::from_pkcs8_base64(&format!("{}\n", *text)).unwrap().public_key(), key.public_key());
        assert_eq!(PublicKey::from_spki_base64(&key.public_key().to_spki_base64()), Ok(key.public_key()));
    }

    #[test]
    fn other_encodings_are_refused() {
        let key = PrivateKey::from_seed(&[7; 32]);
        let raw = STANDARD.encode(key.public_key().0.as_bytes());
        assert_eq!(PublicKey::from_spki_base64(&raw), Err(KeyError::Spki));
        assert_eq!(PublicKey::from_spki_base64("not base64!"), Err(KeyError::Base64));
        assert_eq!(PrivateKey::from_pkcs8_base64(&key.public_key().to_spki_base64()).unwrap_err(), KeyError::Pkcs8);
    }

    #[test]
    fn a_weak_key_is_refused() {
        let identity = STANDARD.encode([SPKI_PREFIX, &[1], &[0; 31]].concat());
        assert_eq!(PublicKey::from_spki_base64(&identity), Err(KeyError::Weak));
    }

    #[test]
    fn debug_shows_only_the_public_half() {
        let key = PrivateKey::from_seed(&[7; 32]);
        assert_eq!(format!("{key:?}"), format!("PrivateKey {{ public_key: {:?}, .. }}", key.public_key()));
    }
}
