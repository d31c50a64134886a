//! Internal to versia-node: what all routes share, which is errors, rate limits and reading a request.
//! Its items may change in any release.

pub mod address;
pub mod body;
pub mod download;
pub mod error;
pub mod extract;
pub mod limits;
pub mod pages;
