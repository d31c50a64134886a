//! Likes and dislikes.

use crate::registry::{Definition, Kind};
use crate::shape::record;
use crate::{Body, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:likes";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[Kind::stored::<Like>(), Kind::stored::<Dislike>()], payload: None };

record! {
    /// Approval of a note. It replaces the author's [`Dislike`].
    pub struct Like {
        /// Who likes.
        pub author: Reference,
        /// The note.
        pub liked: Reference,
    }
}

impl Body for Like {
    const TYPE: &'static str = "pub.versia:likes/Like";
}

record! {
    /// Disapproval of a note. It replaces the author's [`Like`].
    pub struct Dislike {
        /// Who dislikes.
        pub author: Reference,
        /// The note.
        pub disliked: Reference,
    }
}

impl Body for Dislike {
    const TYPE: &'static str = "pub.versia:likes/Dislike";
}
