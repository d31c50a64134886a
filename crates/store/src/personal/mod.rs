//! What users keep for themselves. None of it is told to a peer.

mod choices;
mod filters;
mod imports;
mod lists;
mod markers;
mod notifications;

pub use self::{
    choices::{Choice, Chosen},
    imports::{Import, ImportRow},
    notifications::{KEPT_NOTIFICATIONS, NewNotification, Notification},
};
