//! Following the event log. A reader pulls from the database at its own pace, so a slow one costs nothing.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use tokio::sync::watch;
use versia_store::{Signal, events::Event};

use crate::{node::Node, problem::Result};

/// Events looked at in one query, and so the most that a reader holds in memory.
const SPAN: i64 = 256;
/// Lets a busy node's events gather, so that readers do not query after every commit.
const GATHER: Duration = Duration::from_millis(10);
/// How often the token of a reader with nothing to read is checked.
const CHECK_EVERY: Duration = Duration::from_secs(5);

pub struct Subscription {
    node: Arc<Node>,
    token_hash: String,
    recorded: watch::Receiver<()>,
    read_through: i64,
    waiting: VecDeque<Event>,
}

impl Subscription {
    /// Starts after the event `after`, or now. Also says whether events since then have already been pruned.
    pub async fn open(node: Arc<Node>, token_hash: String, after: Option<i64>) -> Result<(Self, bool)> {
        let recorded = node.store.watch(Signal::Events);
        let (first, last) =
            (node.store.point().first_event().await?.unwrap_or(1), node.store.point().last_event().await?);
        let read_through = after.unwrap_or(last).clamp(first - 1, last.max(first - 1));
        let missed = after.is_some_and(|after| after < first - 1 || after > last);
        Ok((Self { node, token_hash, recorded, read_through, waiting: VecDeque::new() }, missed))
    }

    /// Where a reader that has seen nothing yet would resume.
    pub fn position(&self) -> i64 {
        self.read_through
    }

    /// The next event that the token may see. Fails once the token is revoked.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            if let Some(event) = self.waiting.pop_front() {
                return Ok(event);
            }
            self.recorded.mark_unchanged();
            let caller = self.node.authenticate(&self.token_hash).await?;
            let through = self.node.store.point().last_event().await?.min(self.read_through + SPAN);
            if through <= self.read_through {
                let _ = tokio::time::timeout(CHECK_EVERY, self.recorded.changed()).await;
                tokio::time::sleep(GATHER).await;
                continue;
            }
            for event in self.node.store.read().events(&caller.viewer(), self.read_through, through).await? {
                if let Some(user) = caller.user().filter(|_| event.is_about_record()) {
                    let detail = serde_json::from_str(event.detail.as_deref().unwrap_or_default()).unwrap_or_default();
                    if !self.node.may_see_record_event(user, &event.kind, &detail).await? {
                        continue;
                    }
                }
                self.waiting.push_back(event);
            }
            self.read_through = through;
        }
    }
}
