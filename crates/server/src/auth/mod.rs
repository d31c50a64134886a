//! Who is asking: tokens of the API, and sessions of the console.

pub mod sessions;
pub mod tokens;
