//! Deletions.

use crate::fault::Place;
use crate::shape::{Object, record};
use crate::{Body, EntityType, Reference};

record! {
    /// Says that an entity is gone. Transient.
    pub struct Delete {
        /// Who deletes, or `None` for the instance itself.
        pub author: Option<Reference>,
        /// The entity that is gone.
        pub deleted: Reference,
        /// Its type, which earlier drafts of the protocol did not send.
        pub deleted_type: Option<EntityType>,
    }
    check = check_author;
}

impl Body for Delete {
    const TYPE: &'static str = "Delete";
}

/// Acting as the instance takes an explicit null, so that a forgotten field grants nothing.
fn check_author(_: &Delete, object: &Object, at: &Place<'_>) {
    if !object.contains_key("author") {
        at.key("author").report("is required, and null for the instance itself");
    }
}
