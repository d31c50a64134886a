//! The paths and names of release 0.1.0 that have since changed. Nothing else in the crate uses them.
//!
//! Rust ignores `#[deprecated]` on a re-export, so a struct gets a type alias, which does warn. An enum is re-exported
//! all the same, because `use Enum::Variant` does not compile through an alias.

#[deprecated(note = "moved to `versia_store::relationships`")]
#[doc(hidden)]
pub mod edges {
    pub use crate::relationships::Circle;
    pub use crate::relationships::Place;
    #[deprecated(note = "use `versia_store::relationships::Edge`")]
    pub type Edge = crate::relationships::Edge;
}

#[deprecated(note = "moved to `versia_store::deliveries`")]
#[doc(hidden)]
pub mod lanes {
    #[deprecated(note = "use `versia_store::deliveries::Attempt`")]
    pub type Attempt = crate::deliveries::Attempt;
    #[deprecated(note = "use `versia_store::deliveries::Lane`")]
    pub type Lane = crate::deliveries::Lane;
    #[deprecated(note = "use `versia_store::deliveries::Ready`")]
    pub type Ready = crate::deliveries::Ready;
}

#[deprecated(note = "moved to `versia_store::collections`")]
#[doc(hidden)]
pub mod listings {
    #[deprecated(note = "use `versia_store::collections::Listing`")]
    pub type Listing = crate::collections::Listing;
    #[deprecated(note = "use `versia_store::collections::Source`")]
    pub type Source<'a> = crate::collections::Source<'a>;
}

#[deprecated(note = "moved to `versia_store::moderation`")]
#[doc(hidden)]
pub mod reports {
    #[deprecated(note = "use `versia_store::moderation::KEPT_MESSAGES`")]
    pub const KEPT_MESSAGES: i64 = crate::moderation::KEPT_MESSAGES;
    #[deprecated(note = "use `versia_store::moderation::KEPT_REFUSALS`")]
    pub const KEPT_REFUSALS: i64 = crate::moderation::KEPT_REFUSALS;
    #[deprecated(note = "use `versia_store::moderation::Message`")]
    pub type Message = crate::moderation::Message;
    #[deprecated(note = "use `versia_store::moderation::Refusal`")]
    pub type Refusal = crate::moderation::Refusal;
    #[deprecated(note = "use `versia_store::moderation::Report`")]
    pub type Report = crate::moderation::Report;
}

#[deprecated(note = "moved to `versia_store::monitoring`")]
#[doc(hidden)]
pub mod samples {
    #[deprecated(note = "use `versia_store::monitoring::Sample`")]
    pub type Sample = crate::monitoring::Sample;
}

#[deprecated(note = "moved to `versia_store::auth`")]
#[doc(hidden)]
pub mod sessions {
    pub use crate::auth::sessions::{Column, PrimaryKey, Relation};

    #[deprecated(note = "use `versia_store::auth::Session`")]
    pub type Model = crate::auth::Session;
    pub type ActiveModel = crate::auth::sessions::ActiveModel;
    pub type ColumnIter = crate::auth::sessions::ColumnIter;
    pub type PrimaryKeyIter = crate::auth::sessions::PrimaryKeyIter;
    pub type RelationIter = crate::auth::sessions::RelationIter;
    pub type Entity = crate::auth::sessions::Entity;
    #[allow(non_upper_case_globals)]
    pub const Entity: crate::auth::sessions::Entity = crate::auth::sessions::Entity;
}

#[deprecated(note = "moved to `versia_store::visibility`")]
#[doc(hidden)]
pub mod sight {
    pub use crate::visibility::Scope;
    pub use crate::visibility::Viewer;
}

#[deprecated(note = "moved to `versia_store::entities`")]
#[doc(hidden)]
pub mod slots {
    #[deprecated(note = "use `versia_store::entities::Claim`")]
    pub type Claim = crate::entities::Claim;
    #[deprecated(note = "use `versia_store::entities::Slot`")]
    pub type Slot = crate::entities::Slot;
}

#[deprecated(note = "moved to `versia_store::auth`")]
#[doc(hidden)]
pub mod tokens {
    pub use crate::auth::tokens::{Column, PrimaryKey, Relation};

    #[deprecated(note = "use `versia_store::auth::Token`")]
    pub type Model = crate::auth::Token;
    pub type ActiveModel = crate::auth::tokens::ActiveModel;
    pub type ColumnIter = crate::auth::tokens::ColumnIter;
    pub type PrimaryKeyIter = crate::auth::tokens::PrimaryKeyIter;
    pub type RelationIter = crate::auth::tokens::RelationIter;
    pub type Entity = crate::auth::tokens::Entity;
    #[allow(non_upper_case_globals)]
    pub const Entity: crate::auth::tokens::Entity = crate::auth::tokens::Entity;
}

#[deprecated(note = "moved to `versia_store::records`")]
#[doc(hidden)]
pub mod workspaces {
    #[deprecated(note = "use `versia_store::records::Membership`")]
    pub type Membership = crate::records::Membership;
    #[deprecated(note = "use `versia_store::records::StoredDefinition`")]
    pub type StoredDefinition = crate::records::StoredDefinition;
    #[deprecated(note = "use `versia_store::records::Workspace`")]
    pub type Workspace = crate::records::Workspace;
}
