//! Accounts.

use crate::shape::record;
use crate::{Body, ImageContent, TextContent, Username};

record! {
    /// An account.
    pub struct User {
        /// The name in the user's address. It can change; the id cannot.
        pub username: Username,
        /// Labelled facts on the profile.
        pub fields: Vec<Field>,
        /// Whether a follow waits for approval.
        pub manually_approves_followers: bool,
        /// Whether search engines may index the profile.
        pub indexable: bool,
        /// The name to show.
        pub display_name: Option<String>,
        /// A short description.
        pub bio: Option<TextContent>,
        /// The profile picture.
        pub avatar: Option<ImageContent>,
        /// The banner.
        pub header: Option<ImageContent>,
    }
}

impl Body for User {
    const TYPE: &'static str = "User";
}

record! {
    /// A labelled fact on a profile.
    pub struct Field {
        /// The label.
        pub key: TextContent,
        /// The fact.
        pub value: TextContent,
    }
}
