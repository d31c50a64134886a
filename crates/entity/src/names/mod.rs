//! Strings that are checked once, when they are made, and cheap to clone afterwards.

mod address;
mod domain;
mod entity_type;
mod host;
mod id;
mod reference;
mod timestamp;

pub use address::Address;
pub use domain::Domain;
pub use entity_type::{EntityType, ExtensionName};
pub use host::Host;
pub use id::{Id, Username};
pub use reference::{FullReference, Reference};
pub use timestamp::Timestamp;

pub(crate) use entity_type::is_extension_name;
pub(crate) use id::is_word;

/// Text that is not the kind of name it was read as. It never repeats the text, which may be a peer's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}")]
pub struct NameError {
    expected: &'static str,
}

impl NameError {
    pub(crate) const fn expected(expected: &'static str) -> Self {
        Self { expected }
    }
}

/// Implements `FromStr` and serde for a type with `parse` and `Display`.
macro_rules! parsed_from_text {
    ($name:ident) => {
        impl std::str::FromStr for $name {
            type Err = $crate::NameError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                Self::parse(text)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}

/// Makes a type with `parse` and a `text` field read like the string that it holds.
macro_rules! string_like {
    ($name:ident) => {
        $crate::names::parsed_from_text!($name);

        impl $name {
            /// The text.
            pub fn as_str(&self) -> &str {
                &self.text
            }
        }

        impl std::ops::Deref for $name {
            type Target = str;

            fn deref(&self) -> &str {
                &self.text
            }
        }

        impl AsRef<str> for $name {
            fn as_ref(&self) -> &str {
                &self.text
            }
        }

        impl PartialEq<str> for $name {
            fn eq(&self, other: &str) -> bool {
                self.as_str() == other
            }
        }

        impl PartialEq<&str> for $name {
            fn eq(&self, other: &&str) -> bool {
                self.as_str() == *other
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(&self.text)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Debug::fmt(&self.text, f)
            }
        }
    };
}

/// Declares a name that is nothing but its text, so that a map keyed by it can be searched with a `&str`.
macro_rules! name {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name {
            text: std::sync::Arc<str>,
        }

        $crate::names::string_like!($name);

        impl std::borrow::Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.text
            }
        }
    };
}

use {name, parsed_from_text, string_like};
