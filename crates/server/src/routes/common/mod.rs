//! What all routes share: errors, rate limits, and reading a request.

pub mod address;
pub mod body;
pub mod error;
pub mod extract;
pub mod limits;
pub mod pages;
