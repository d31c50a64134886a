//! Making signatures.

use std::fmt;

use ed25519_dalek::hazmat::{ExpandedSecretKey, raw_sign};
use sha2::Sha512;
use versia_entity::Domain;

use crate::{Message, PrivateKey, PublicKey, Signature};

/// Signs requests and responses in the name of one instance.
pub struct Signer {
    domain: Domain,
    // Expanded once instead of for each signature. Signing with a public key that is not this
    // secret's would leak the secret, so the two are only ever set together, in `new`.
    secret: ExpandedSecretKey,
    public: PublicKey,
}

impl Signer {
    /// A signer for the instance at `domain`, whose metadata publishes the public half of `key`.
    pub fn new(domain: Domain, key: PrivateKey) -> Self {
        Self { domain, secret: key.0.as_bytes().into(), public: key.public_key() }
    }

    /// The domain that signatures name.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The key that verifies this signer's signatures.
    pub fn public_key(&self) -> PublicKey {
        self.public.clone()
    }

    /// Signs `message` as of the Unix time `at`, in seconds.
    pub fn sign(&self, message: &Message<'_>, at: i64) -> Signature {
        let value = raw_sign::<Sha512>(&self.secret, message.signed_string(at).as_bytes(), &self.public.0);
        Signature { value, signed_by: self.domain.clone(), signed_at: at }
    }
}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signer").field("domain", &self.domain).field("public_key", &self.public).finish_non_exhaustive()
    }
}
