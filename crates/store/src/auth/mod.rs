//! How callers prove who they are: passwords, tokens for the API and sessions for the console. Also who may sign up.

mod accounts;
mod applications;
mod browsers;
mod invitations;
pub(crate) mod sessions;
mod tickets;
pub(crate) mod tokens;

pub use self::{
    accounts::Account, applications::Application, browsers::Browser, invitations::Invitation,
    sessions::Model as Session, tokens::Model as Token,
};
