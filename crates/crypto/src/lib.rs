//! Ed25519 keys and HTTP signatures for Versia 0.6, and sealing of data at rest. No I/O.
//!
//! An instance signs the string `method path seconds base64(sha256(body))` and sends the result in three headers.
//! A response is signed over the request's method and path and the *response's* body.
//!
//! ```
//! use http::HeaderMap;
//! use versia_crypto::{Message, PrivateKey, Signature, Signer, unix_now};
//! use versia_entity::Domain;
//!
//! let signer = Signer::new(Domain::parse("bob.example")?, PrivateKey::generate()?);
//! let message = Message::new("POST", "/.versia/v0.6/inbox", b"{}");
//!
//! let mut headers = HeaderMap::new();
//! signer.sign(&message, unix_now()).write_to(&mut headers);
//!
//! // The receiver finds the key in the metadata of the instance that `signed_by` names.
//! let signature = Signature::from_headers(&headers)?;
//! assert_eq!(signature.signed_by().as_str(), "bob.example");
//! signature.check_time(unix_now())?;
//! signature.verify(&signer.public_key(), &message)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod clock;
mod key;
mod message;
mod seal;
mod signature;
mod signer;

pub use clock::{ClockError, MAX_CLOCK_SKEW, unix_now};
pub use key::{KeyError, PrivateKey, PublicKey, random_bytes};
pub use message::{BodyDigest, Message};
pub use seal::{SealError, SealingKey};
pub use signature::{HeaderError, SIGNATURE, SIGNED_AT, SIGNED_BY, Signature, VerifyError};
pub use signer::Signer;
