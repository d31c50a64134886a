//! What the node does for applications and people. The API, the console and the command line only translate.

pub mod blocklists;
pub mod collections;
pub mod documents;
pub mod entities;
pub mod events;
pub mod operations;
pub mod posts;
pub mod present;
pub mod records;
pub mod sessions;
mod sharing;
pub mod tokens;
