//! Finding people and entities by the names that people give.

pub mod target;
