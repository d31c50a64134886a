//! How people name a user.

use std::fmt;

use super::{Domain, NameError, is_word, parsed_from_text};

const SCHEME: &str = "acct:";

/// A user's address: `@name@domain`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// A username or an id. Its case is kept, because that of an id matters.
    pub name: String,
    /// The user's instance.
    pub domain: Domain,
}

impl Address {
    /// Reads `@name@domain`, `name@domain` or `acct:name@domain`. The domain may be in Unicode.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        let text = text.trim();
        let text = match text.split_at_checked(SCHEME.len()) {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case(SCHEME) => rest,
            _ => text,
        };
        match text.strip_prefix('@').unwrap_or(text).split_once('@') {
            Some((name, domain)) if is_word(name) => {
                Ok(Self { name: name.to_owned(), domain: Domain::from_human(domain)? })
            }
            _ => Err(NameError::expected("an address: @name@domain")),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}@{}", self.name, self.domain)
    }
}

parsed_from_text!(Address);
