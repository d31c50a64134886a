//! What a signature covers.

use std::fmt;

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

/// The SHA-256 hash of a body. It displays as base64.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BodyDigest([u8; 32]);

impl BodyDigest {
    /// Hashes the exact bytes of a body. A request without one has the hash of no bytes.
    pub fn of(body: &[u8]) -> Self {
        Self(Sha256::digest(body).into())
    }

    /// The hash itself.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Display for BodyDigest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Base64Display::new(&self.0, &STANDARD).fmt(f)
    }
}

impl fmt::Debug for BodyDigest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "BodyDigest({self})")
    }
}

/// The signed parts of a request or a response. Neither the host nor the query is among them.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    /// The request's method, in any case.
    pub method: &'a str,
    /// The request's path as it is on the wire, escapes included.
    pub path: &'a str,
    /// The hash of the body of whichever is signed, the request or the response.
    pub digest: BodyDigest,
}

impl<'a> Message<'a> {
    /// Hashes `body`, and cuts any query off `path`.
    pub fn new(method: &'a str, path: &'a str, body: &[u8]) -> Self {
        Self { method, path: without_query(path), digest: BodyDigest::of(body) }
    }

    /// The string that is signed at the Unix time `at`.
    pub fn signed_string(&self, at: i64) -> String {
        // The fields are public, so the path may not have come through `new`.
        let mut text = format!("{} {} {at} {}", self.method, without_query(self.path), self.digest);
        text[..self.method.len()].make_ascii_lowercase();
        text
    }
}

fn without_query(path: &str) -> &str {
    path.split_once('?').map_or(path, |(path, _query)| path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_method_is_lowered_and_the_query_cut_off() {
        assert_eq!(
            Message::new("GET", "/User/A%2Fb?limit=1", b"").signed_string(12),
            "get /User/A%2Fb 12 47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU="
        );
    }
}
