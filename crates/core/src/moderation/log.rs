//! Reading what moderators, administrators and the operator have done.

use versia_store::{
    moderation::LogEntry as Row,
    page::{Page, Window},
};

use super::Moderation;
use crate::{auth::staff::Staff, paging, problem::Result};

pub struct LogEntry {
    pub at: i64,
    /// `None` for the operator.
    pub actor: Option<String>,
    /// Such as `suspend` or `set_role`.
    pub action: String,
    pub subject: String,
    pub detail: String,
}

impl Moderation {
    /// Newest first.
    pub async fn log(&self, _: &Staff, window: Window) -> Result<Page<LogEntry>> {
        paging::convert(
            self.store.read().moderation_log(window).await?,
            |Row { at, actor, action, subject, detail, .. }| {
                Ok(LogEntry { at, actor, action, subject, detail: String::from_utf8_lossy(&detail).into() })
            },
        )
    }
}
