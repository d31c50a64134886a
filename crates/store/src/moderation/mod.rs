//! What a moderator decides, and what lands on their desk.

mod log;
mod messages;
mod policies;
mod policy_changes;
mod reports;
mod standings;
mod suspensions;

pub(crate) use self::standings::{ALLOWED, BLOCKED, LIMITED};
pub use self::{
    log::LogEntry,
    messages::{KEPT_MESSAGES, Message},
    policies::Policy,
    reports::Report,
    standings::Standing,
    suspensions::Suspension,
};
