//! Saving a node to a file, and restoring it.

mod archive;
mod companions;
pub mod restore;
pub mod save;

use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Progress {
    /// `exporting` or `importing`.
    pub stage: &'static str,
    /// `rows` or `bytes`.
    pub unit: &'static str,
    pub done: u64,
    pub total: u64,
}

pub type Observer = Arc<dyn Fn(Progress) + Send + Sync>;
