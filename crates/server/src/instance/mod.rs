//! This instance: its domain, its key, and whom it federates with.

pub mod identity;
pub mod signing;
