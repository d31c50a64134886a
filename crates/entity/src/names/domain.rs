//! The name of an instance.

use std::iter;

use super::{NameError, name};

const MAX_BYTES: usize = 253;
const MAX_LABEL_BYTES: usize = 63;
const INVALID: NameError =
    NameError::expected("a domain such as example.com, in ASCII, with no scheme, port, path or trailing dot");

name! {
    /// An instance's hostname in lower case: never an IP address, and without port or trailing dot.
    Domain
}

impl Domain {
    /// Reads a hostname as the protocol writes it, in any case.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        if !is_hostname(text) {
            return Err(INVALID);
        }
        Ok(Self { text: text.to_ascii_lowercase().into() })
    }

    /// Reads a hostname as a person types it: white space around it is dropped, and Unicode becomes Punycode.
    pub fn from_human(text: &str) -> Result<Self, NameError> {
        Self::parse(&idna::domain_to_ascii(text.trim()).map_err(|_| INVALID)?)
    }

    /// The labels back to front, as in an extension's name: `com.example` for `example.com`.
    pub fn reversed(&self) -> String {
        self.text.rsplit('.').collect::<Vec<_>>().join(".")
    }

    /// This domain, then each of its parents: `a.example.com`, `example.com`, `com`.
    pub fn ancestors(&self) -> impl Iterator<Item = &str> {
        iter::successors(Some(self.as_str()), |domain| domain.split_once('.').map(|(_, parent)| parent))
    }
}

pub(super) fn is_hostname(text: &str) -> bool {
    text.len() <= MAX_BYTES && text.split('.').all(is_label) && !text.rsplit('.').next().is_some_and(is_number)
}

fn is_label(label: &str) -> bool {
    (1..=MAX_LABEL_BYTES).contains(&label.len())
        && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        && !label.starts_with('-')
        && !label.ends_with('-')
}

/// URL parsers read a host that ends in a number, such as `127.1` or `0x7f000001`, as an IPv4 address.
fn is_number(label: &str) -> bool {
    match label.as_bytes() {
        [b'0', b'x' | b'X', digits @ ..] => digits.iter().all(u8::is_ascii_hexdigit),
        digits => digits.iter().all(u8::is_ascii_digit),
    }
}
