//! The extensions that this crate knows.
//!
//! Each is one module with its types and a `DEFINITION`. Listing that definition below is all it takes for the
//! extension to be validated, drafted and named by [`extension_names`](crate::extension_names).

pub mod custom_emojis;
pub mod delegation;
pub mod groups;
pub mod instance_messaging;
pub mod interaction_controls;
pub mod likes;
pub mod migration;
pub mod polls;
pub mod reactions;
pub mod reports;
pub mod share;
pub mod vanity;

use crate::registry::Definition;

pub(crate) const KNOWN: &[Definition] = &[
    custom_emojis::DEFINITION,
    delegation::DEFINITION,
    groups::DEFINITION,
    instance_messaging::DEFINITION,
    interaction_controls::DEFINITION,
    likes::DEFINITION,
    migration::DEFINITION,
    polls::DEFINITION,
    reactions::DEFINITION,
    reports::DEFINITION,
    share::DEFINITION,
    vanity::DEFINITION,
];
