//! HTTP routes, by the kind of caller.

pub mod api;
pub mod common;
pub mod console;
pub mod federation;
