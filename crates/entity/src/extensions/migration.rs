//! Moving an account to another instance.

use crate::fault::Place;
use crate::registry::{Definition, Kind, Payload};
use crate::shape::{Object, record};
use crate::{Body, Extension, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:migration";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[Kind::transient::<Migration>()], payload: Some(Payload::of::<Moved>()) };

record! {
    /// Asks followers to follow a new account instead. Transient.
    pub struct Migration {
        /// The old account.
        pub author: Reference,
        /// The new account, whose [`Moved::previous`] must name the old one.
        pub destination: Reference,
    }
}

impl Body for Migration {
    const TYPE: &'static str = "pub.versia:migration/Migration";
}

record! {
    /// Where a user came from or went. At least one of the two is set.
    pub struct Moved {
        /// The account that this one replaces.
        pub previous: Option<Reference>,
        /// The account that replaces this one.
        pub new: Option<Reference>,
    }
    check = check_direction;
}

impl Extension for Moved {
    const NAME: &'static str = NAME;
}

fn check_direction(moved: &Moved, _: &Object, at: &Place<'_>) {
    if moved.previous.is_none() && moved.new.is_none() {
        at.report("expected previous, new or both");
    }
}
