//! Who is asking: passwords, tokens of the API, sessions of the console, and roles.

pub mod credentials;
mod device;
pub(crate) mod guesses;
pub mod passwords;
pub mod second_factor;
pub mod sessions;
pub mod staff;
pub mod tokens;

pub use device::Device;
use versia_entity::FullReference;
use versia_store::visibility::Viewer;

use crate::problem::{Problem, Result};

/// Who makes a request.
#[derive(Clone, Debug)]
pub enum Caller {
    Administrator,
    User(FullReference),
}

impl Caller {
    pub fn user(&self) -> Option<&FullReference> {
        match self {
            Self::Administrator => None,
            Self::User(user) => Some(user),
        }
    }

    pub fn viewer(&self) -> Viewer {
        self.user().cloned().map_or(Viewer::Administrator, Viewer::User)
    }

    pub fn as_user(&self) -> Result<&FullReference> {
        self.user()
            .ok_or_else(|| Problem::forbidden("this needs a user's token: `versia-node token create --user NAME`"))
    }
}
