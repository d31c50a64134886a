//! Entities of types that nobody here defined.

use crate::shape::{Object, Shape, Tidy};
use crate::{Reference, Visibility};

/// The two conventional fields of a custom entity. Its type may use them otherwise, so neither can be a fault.
#[derive(Clone, Debug, PartialEq)]
pub struct Custom {
    /// The `author`, if it reads as a reference.
    pub author: Option<Reference>,
    /// The `group`, if it reads like a note's.
    pub group: Option<Visibility>,
}

impl Custom {
    pub(crate) fn read(entity: &Object) -> Self {
        let text = |name| entity.get(name)?.as_str();
        Self {
            author: text("author").and_then(|author| Reference::parse(author).ok()),
            group: text("group").and_then(|group| Visibility::parse(group).ok()),
        }
    }

    pub(crate) fn tidy(entity: &mut Object, mode: Tidy<'_>) {
        if let Some(author) = entity.get_mut("author") {
            Reference::tidy(author, mode);
        }
        if let Some(group) = entity.get_mut("group") {
            Visibility::tidy(group, mode);
        }
    }
}
