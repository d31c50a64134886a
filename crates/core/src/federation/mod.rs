//! What the node does when another instance asks.

pub mod inbox;
pub mod refusals;
pub mod remote_groups;
pub mod serving;
pub mod verify;
