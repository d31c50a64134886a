//! Checking who signed a request: the time, the policy, the key and the signature.

use std::sync::Arc;

use bytes::Bytes;
use http::StatusCode;
use versia_crypto::{Message, PublicKey, Signature, unix_now};
use versia_entity::Domain;

use crate::{
    instance::LocalInstance,
    peers::keys::Peers,
    problem::{Problem, Result},
};

/// A request whose signature has been checked. [`Verifier::verify`] is the only way to get one.
pub struct Verified {
    signature: Signature,
    body: Bytes,
}

impl Verified {
    pub fn signer(&self) -> &Domain {
        self.signature.signed_by()
    }

    pub fn signed_at(&self) -> i64 {
        self.signature.signed_at()
    }

    pub fn body(&self) -> &Bytes {
        &self.body
    }
}

pub struct Verifier {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) peers: Arc<Peers>,
}

impl Verifier {
    /// `may_fetch_key` is asked before the signer's key is fetched, and is told whether the signer is new.
    pub async fn verify(
        &self,
        signature: Signature,
        method: &str,
        path: &str,
        body: Bytes,
        may_fetch_key: impl FnOnce(bool) -> Result<()>,
    ) -> Result<Verified> {
        signature.check_time(unix_now()).map_err(|error| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, error))?;
        self.check(&signature, &Message::new(method, path, &body), may_fetch_key).await?;
        Ok(Verified { signature, body })
    }

    async fn check(
        &self,
        signature: &Signature,
        message: &Message<'_>,
        may_fetch_key: impl FnOnce(bool) -> Result<()>,
    ) -> Result<()> {
        let signer = signature.signed_by();
        let verify = |key: &PublicKey| signature.verify(key, message).map_err(Problem::unauthorized);
        self.instance.refuse_blocked(signer)?;
        if signer == self.instance.domain() {
            return verify(&self.instance.signer().public_key());
        }
        let known = self.peers.known_metadata(signer).await?;
        let failure = match known.as_ref().map(|peer| verify(&peer.key)) {
            Some(Ok(())) => return Ok(()),
            Some(Err(problem)) => Some(problem),
            None => None,
        };
        may_fetch_key(known.is_none())?;
        match (Box::pin(self.peers.refetch_metadata(signer)).await, failure) {
            (Ok(current), Some(failure)) if known.is_some_and(|known| known.key == current.key) => Err(failure),
            (Ok(current), _) => verify(&current.key),
            (Err(problem), failure) => Err(failure.unwrap_or(problem)),
        }
    }
}
