//! Other instances: their keys, and fetching from them.

pub mod fetch;
pub mod keys;
pub mod quirks;
pub mod reshape;
