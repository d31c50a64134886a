//! Passing a note on to one's followers.

use crate::registry::{Definition, Kind};
use crate::shape::record;
use crate::{Body, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:share";

pub(super) const DEFINITION: Definition = Definition { name: NAME, kinds: &[Kind::stored::<Share>()], payload: None };

record! {
    /// A note, passed on.
    pub struct Share {
        /// Who shares.
        pub author: Reference,
        /// The note.
        pub shared: Reference,
    }
}

impl Body for Share {
    const TYPE: &'static str = "pub.versia:share/Share";
}
