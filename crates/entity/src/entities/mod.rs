//! The bodies of the core entity types.

mod custom;
mod delete;
mod follow;
mod instance;
mod note;
mod user;

pub use custom::Custom;
pub use delete::Delete;
pub use follow::{Follow, FollowAccept, FollowReject, Unfollow};
pub use instance::{Compatibility, InstanceMetadata, PublicKey, Software};
pub use note::{Category, Device, LinkPreview, Note, Visibility};
pub use user::{Field, User};
