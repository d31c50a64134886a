//! A signature: its three headers, and how it is checked.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use http::{HeaderMap, HeaderName, HeaderValue};
use versia_entity::Domain;

use crate::{ClockError, Message, PublicKey, clock};

/// The header with the signature, in base64.
pub const SIGNATURE: HeaderName = HeaderName::from_static("versia-signature");
/// The header with the signer's domain.
pub const SIGNED_BY: HeaderName = HeaderName::from_static("versia-signed-by");
/// The header with the Unix time of signing, in seconds.
pub const SIGNED_AT: HeaderName = HeaderName::from_static("versia-signed-at");

/// The headers do not hold exactly one well-formed signature.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HeaderError {
    /// The named header is absent.
    #[error("the {0} header is missing")]
    Missing(&'static str),
    /// The named header is given more than once.
    #[error("the {0} header is given more than once")]
    Repeated(&'static str),
    /// A header's value has the wrong form.
    #[error("the {header} header must be {expected}")]
    Malformed {
        /// The header's name.
        header: &'static str,
        /// The form that its value must have.
        expected: &'static str,
    },
}

/// A signature was not made with this key over this message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the signature does not verify; the string expected to be signed is \"{expected}\"")]
pub struct VerifyError {
    expected: String,
}

impl VerifyError {
    /// The string that should have been signed.
    pub fn expected(&self) -> &str {
        &self.expected
    }
}

/// A claim that an instance signed something. Trust it after both [`check_time`](Self::check_time) and
/// [`verify`](Self::verify).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub(crate) value: ed25519_dalek::Signature,
    pub(crate) signed_by: Domain,
    pub(crate) signed_at: i64,
}

impl Signature {
    /// Reads the three signature headers.
    pub fn from_headers(headers: &HeaderMap) -> Result<Self, HeaderError> {
        Ok(Self {
            value: read(headers, "Versia-Signature", "64 bytes in base64", |text| {
                ed25519_dalek::Signature::from_slice(&STANDARD_PAD_INDIFFERENT.decode(text).ok()?).ok()
            })?,
            signed_by: read(headers, "Versia-Signed-By", "a domain without a port", |text| Domain::parse(text).ok())?,
            signed_at: read(headers, "Versia-Signed-At", "a Unix time in whole seconds", |text| text.parse().ok())?,
        })
    }

    /// Sets the three signature headers, replacing any that are there.
    pub fn write_to(&self, headers: &mut HeaderMap) {
        let value = |text: &str| HeaderValue::from_str(text).expect("base64 and domains are visible ASCII");
        headers.insert(SIGNATURE, value(&STANDARD.encode(self.value.to_bytes())));
        headers.insert(SIGNED_BY, value(self.signed_by.as_str()));
        headers.insert(SIGNED_AT, self.signed_at.into());
    }

    /// The instance that is said to have signed.
    pub fn signed_by(&self) -> &Domain {
        &self.signed_by
    }

    /// The Unix time of signing, in seconds.
    pub fn signed_at(&self) -> i64 {
        self.signed_at
    }

    /// Checks that the time of signing is within [`MAX_CLOCK_SKEW`](crate::MAX_CLOCK_SKEW) of `now`.
    pub fn check_time(&self, now: i64) -> Result<(), ClockError> {
        clock::check(self.signed_at, now)
    }

    /// Checks strictly that `key` signed `message`. The time is not checked.
    ///
    /// The specification asks for the path "URL-encoded", which can be read as encoding the path on the wire once
    /// more. A signature over the path with each `%` escaped again is therefore accepted too.
    pub fn verify(&self, key: &PublicKey, message: &Message<'_>) -> Result<(), VerifyError> {
        let covers = |text: &str| key.0.verify_strict(text.as_bytes(), &self.value).is_ok();
        let covers_escaped_path = || {
            let path = &message.path.replace('%', "%25");
            covers(&Message { path, ..*message }.signed_string(self.signed_at))
        };
        let expected = message.signed_string(self.signed_at);
        if covers(&expected) || (message.path.contains('%') && covers_escaped_path()) {
            Ok(())
        } else {
            Err(VerifyError { expected })
        }
    }
}

fn read<T>(
    headers: &HeaderMap,
    header: &'static str,
    expected: &'static str,
    parse: impl FnOnce(&str) -> Option<T>,
) -> Result<T, HeaderError> {
    let mut values = headers.get_all(header).iter();
    let value = values.next().ok_or(HeaderError::Missing(header))?;
    if values.next().is_some() {
        return Err(HeaderError::Repeated(header));
    }
    value.to_str().ok().and_then(parse).ok_or(HeaderError::Malformed { header, expected })
}
