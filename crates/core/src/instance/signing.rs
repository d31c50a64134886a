//! A signature names no host, so within one second the same one serves every recipient of a body, and every reader of
//! an entity. Only signatures are kept here: who may read what is decided before, each time.

use std::{collections::HashMap, ops::Deref};

use parking_lot::Mutex;
use versia_crypto::{BodyDigest, Message, Signature, Signer, unix_now};

const KEPT: usize = 2048;

pub struct SharingSigner {
    signer: Signer,
    made: Mutex<Second>,
}

#[derive(Default)]
struct Second {
    at: i64,
    /// By body, with the method and path that were signed.
    signatures: HashMap<BodyDigest, (String, String, Signature)>,
}

impl Deref for SharingSigner {
    type Target = Signer;

    fn deref(&self) -> &Signer {
        &self.signer
    }
}

impl SharingSigner {
    pub fn new(signer: Signer) -> Self {
        Self { signer, made: Mutex::default() }
    }

    /// A signature made in the current second.
    pub fn sign_now(&self, message: &Message<'_>) -> Signature {
        self.sign_at(message, unix_now())
    }

    fn sign_at(&self, message: &Message<'_>, at: i64) -> Signature {
        if let Some((method, path, signature)) = self.made.lock().signatures.get(&message.digest)
            && (signature.signed_at(), method.as_str(), path.as_str()) == (at, message.method, message.path)
        {
            return signature.clone();
        }
        let signature = self.signer.sign(message, at);
        let mut made = self.made.lock();
        if std::mem::replace(&mut made.at, at) != at {
            made.signatures.clear();
        }
        if made.signatures.len() < KEPT {
            made.signatures.insert(message.digest, (message.method.into(), message.path.into(), signature.clone()));
        }
        signature
    }
}

#[cfg(test)]
mod tests {
    use versia_crypto::PrivateKey;

    use super::*;

    #[test]
    fn a_signature_is_shared_only_for_the_same_message_and_second() {
        let signer = SharingSigner::new(Signer::new("a.test".parse().unwrap(), PrivateKey::generate().unwrap()));
        for (method, path, at) in
            [("get", "/a", 1), ("get", "/a", 1), ("get", "/b", 1), ("post", "/b", 1), ("post", "/b", 2)]
        {
            let message = Message::new(method, path, b"the same body");
            let signature = signer.sign_at(&message, at);
            assert_eq!(signature.signed_at(), at);
            signature.verify(&signer.public_key(), &message).unwrap();
        }
    }
}
