//! Acting on another user's behalf.

use crate::fault::Place;
use crate::registry::{Definition, Payload};
use crate::shape::{Object, record};
use crate::{Extension, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:delegation";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[], payload: Some(Payload::of::<Delegation>()) };

record! {
    /// One user's side of a delegation, which counts only if the other side agrees. Exactly one field is set.
    pub struct Delegation {
        /// Whom this user acts for.
        pub delegator: Option<Reference>,
        /// Who may act for this user.
        pub allowed_delegates: Option<Vec<Reference>>,
    }
    check = check_side;
}

impl Extension for Delegation {
    const NAME: &'static str = NAME;
}

fn check_side(delegation: &Delegation, _: &Object, at: &Place<'_>) {
    if delegation.delegator.is_some() == delegation.allowed_delegates.is_some() {
        at.report("expected exactly one of delegator and allowed_delegates");
    }
}
