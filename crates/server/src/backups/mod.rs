//! Saving a node to a file, and restoring it.

pub mod archive;
pub mod companions;
