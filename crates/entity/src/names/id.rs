//! Ids and usernames, which share one alphabet.

use super::{NameError, name};

const MAX_BYTES: usize = 255;

/// Whether `text` matches `[A-Za-z0-9_-]{1,255}`.
pub(crate) fn is_word(text: &str) -> bool {
    (1..=MAX_BYTES).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
}

name! {
    /// An entity's id, unique within its instance.
    Id
}

impl Id {
    /// Reads 1 to 255 letters, digits, `_` and `-`.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        if !is_word(text) {
            return Err(NameError::expected("an id: 1 to 255 of A-Z, a-z, 0-9, _ and -"));
        }
        Ok(Self { text: text.into() })
    }
}

name! {
    /// A user's name, in the case it was written in.
    Username
}

impl Username {
    /// Reads 1 to 255 letters, digits, `_` and `-`.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        if !is_word(text) {
            return Err(NameError::expected("a username: 1 to 255 of A-Z, a-z, 0-9, _ and -"));
        }
        Ok(Self { text: text.into() })
    }

    /// The form to compare and look up by: names that differ only in case are the same name.
    pub fn folded(&self) -> String {
        self.text.to_ascii_lowercase()
    }
}
