//! Reports to moderators.

use crate::registry::{Definition, Kind};
use crate::shape::record;
use crate::{Body, Reference};

/// The extension's name.
pub const NAME: &str = "pub.versia:reports";

pub(super) const DEFINITION: Definition =
    Definition { name: NAME, kinds: &[Kind::transient::<Report>()], payload: None };

record! {
    /// Asks moderators to look at something. Transient.
    pub struct Report {
        /// The entities complained of.
        pub reported: Vec<Reference>,
        /// Short reasons, such as `spam`.
        pub tags: Vec<String>,
        /// Who reports, unless they stay anonymous.
        pub author: Option<Reference>,
        /// More detail.
        pub comment: Option<String>,
    }
}

impl Body for Report {
    const TYPE: &'static str = "pub.versia:reports/Report";
}
