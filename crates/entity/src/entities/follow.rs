//! The four messages that make and end a follow.

use crate::shape::record;
use crate::{Body, Reference};

record! {
    /// Asks to follow a user. Transient.
    pub struct Follow {
        /// Who wants to follow.
        pub author: Reference,
        /// Who would be followed.
        pub followee: Reference,
    }
}

impl Body for Follow {
    const TYPE: &'static str = "Follow";
}

record! {
    /// Stops following a user. Transient.
    pub struct Unfollow {
        /// Who stops following.
        pub author: Reference,
        /// Who was followed.
        pub followee: Reference,
    }
}

impl Body for Unfollow {
    const TYPE: &'static str = "Unfollow";
}

record! {
    /// Grants a [`Follow`]. Transient.
    pub struct FollowAccept {
        /// Who is followed.
        pub author: Reference,
        /// Who asked.
        pub follower: Reference,
    }
}

impl Body for FollowAccept {
    const TYPE: &'static str = "FollowAccept";
}

record! {
    /// Refuses a [`Follow`], or removes a follower. Transient.
    pub struct FollowReject {
        /// Who will not be followed.
        pub author: Reference,
        /// Who asked, or was following.
        pub follower: Reference,
    }
}

impl Body for FollowReject {
    const TYPE: &'static str = "FollowReject";
}
