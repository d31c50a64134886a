//! The names of entity types and extensions.

use super::{NameError, is_word, name};
use crate::registry::{self, Body, Identity};

const MAX_BYTES: usize = 255;

name! {
    /// An entity's `type`: a core name such as `Note`, or `reversed.domain:name/PascalCase`.
    EntityType
}

impl EntityType {
    /// Reads a type as an entity carries it.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        if registry::kind(text).is_none() && !is_extension_type(text) {
            return Err(NameError::expected("a core type such as Note, or reversed.domain:name/PascalCase"));
        }
        Ok(Self { text: text.into() })
    }

    /// Reads a type from a decoded path segment, where a core name may be in any case.
    pub fn from_path(text: &str) -> Result<Self, NameError> {
        let core = registry::CORE.iter().find(|kind| kind.name.eq_ignore_ascii_case(text));
        Self::parse(core.map_or(text, |kind| kind.name))
    }

    /// The type of entities whose body is `T`.
    pub fn of<T: Body>() -> Self {
        Self { text: T::TYPE.into() }
    }

    /// Whether the core protocol or an official extension defines this type.
    pub fn is_known(&self) -> bool {
        registry::kind(&self.text).is_some()
    }

    /// Whether this is a known type whose entities are acted on, but never stored or served.
    pub fn is_transient(&self) -> bool {
        registry::kind(&self.text).is_some_and(|kind| kind.identity == Identity::Transient)
    }
}

name! {
    /// An extension's name: `reversed.domain:name`.
    ExtensionName
}

impl ExtensionName {
    /// Reads `reversed.domain:name`.
    pub fn parse(text: &str) -> Result<Self, NameError> {
        if !is_extension_name(text) {
            return Err(NameError::expected("an extension name: reversed.domain:name"));
        }
        Ok(Self { text: text.into() })
    }
}

pub(crate) fn is_extension_name(text: &str) -> bool {
    text.len() <= MAX_BYTES
        && text
            .split_once(':')
            .is_some_and(|(owner, name)| owner.contains('.') && owner.split('.').all(is_word) && is_word(name))
}

fn is_extension_type(text: &str) -> bool {
    text.len() <= MAX_BYTES
        && text.split_once('/').is_some_and(|(extension, name)| is_extension_name(extension) && is_pascal_case(name))
}

fn is_pascal_case(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
}
