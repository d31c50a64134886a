//! What all routes share.

pub mod limits;
