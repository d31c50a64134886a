//! How callers prove who they are: tokens for the API, and sessions for the console.

pub(crate) mod sessions;
pub(crate) mod tokens;

pub use self::{sessions::Model as Session, tokens::Model as Token};
