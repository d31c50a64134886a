//! Communities that notes can be posted to.

use crate::registry::{Definition, Kind};
use crate::shape::record;
use crate::{Body, Reference, TextContent};

/// The extension's name.
pub const NAME: &str = "pub.versia:groups";

pub(super) const DEFINITION: Definition = Definition {
    name: NAME,
    kinds: &[
        Kind::stored::<Group>(),
        Kind::transient::<Subscribe>(),
        Kind::transient::<Unsubscribe>(),
        Kind::transient::<SubscribeAccept>(),
        Kind::transient::<SubscribeReject>(),
        Kind::transient::<Federate>(),
    ],
    payload: None,
};

record! {
    /// A community.
    pub struct Group {
        /// Whether anyone may join without approval.
        pub open: bool,
        /// Its title.
        pub name: Option<TextContent>,
        /// What it is for.
        pub description: Option<TextContent>,
    }
}

impl Body for Group {
    const TYPE: &'static str = "pub.versia:groups/Group";
}

record! {
    /// A user asks to join a group. Transient.
    pub struct Subscribe {
        /// The user.
        pub subscriber: Reference,
        /// The group.
        pub group: Reference,
    }
}

impl Body for Subscribe {
    const TYPE: &'static str = "pub.versia:groups/Subscribe";
}

record! {
    /// A user leaves a group. Transient.
    pub struct Unsubscribe {
        /// The user.
        pub subscriber: Reference,
        /// The group.
        pub group: Reference,
    }
}

impl Body for Unsubscribe {
    const TYPE: &'static str = "pub.versia:groups/Unsubscribe";
}

record! {
    /// A group lets a user in. Transient.
    pub struct SubscribeAccept {
        /// The user.
        pub subscriber: Reference,
        /// The group.
        pub group: Reference,
    }
}

impl Body for SubscribeAccept {
    const TYPE: &'static str = "pub.versia:groups/SubscribeAccept";
}

record! {
    /// A group turns a user away. Transient.
    pub struct SubscribeReject {
        /// The user.
        pub subscriber: Reference,
        /// The group.
        pub group: Reference,
    }
}

impl Body for SubscribeReject {
    const TYPE: &'static str = "pub.versia:groups/SubscribeReject";
}

record! {
    /// A group announces a member's note, to be fetched from its author's instance. Transient.
    pub struct Federate {
        /// The note.
        pub note: Reference,
        /// The group.
        pub group: Reference,
    }
}

impl Body for Federate {
    const TYPE: &'static str = "pub.versia:groups/Federate";
}
