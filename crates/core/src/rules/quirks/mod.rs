//! What the reference server means by the entities that it sends. [`crate::peers::quirks`] decides when this applies.

pub mod followers;
mod notes;

pub use notes::{is_direct, mentions, stands_for_share};
