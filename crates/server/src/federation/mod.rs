//! What the node does when another instance asks.

pub mod refusals;
pub mod remote_groups;
