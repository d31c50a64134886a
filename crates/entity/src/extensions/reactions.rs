//! Emoji reactions.

use crate::fault::Place;
use crate::registry::{Definition, Kind};
use crate::shape::{Object, record};
use crate::{Body, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:reactions";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[Kind::stored::<Reaction>()], payload: None };

record! {
    /// A reaction to a note.
    pub struct Reaction {
        /// Who reacts.
        pub author: Reference,
        /// The note.
        pub object: Reference,
        /// An emoji, a custom emoji's name or other text; never empty.
        pub content: String,
    }
    check = check_content;
}

impl Body for Reaction {
    const TYPE: &'static str = "pub.versia:reactions/Reaction";
}

fn check_content(reaction: &Reaction, _: &Object, at: &Place<'_>) {
    if reaction.content.is_empty() {
        at.key("content").report("must not be empty");
    }
}
