//! Following the event log. A reader pulls from the database at its own pace, so a slow one costs nothing.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
    time::Duration,
};

use http::StatusCode;
use parking_lot::Mutex;
use tokio::sync::watch;
use versia_store::{Signal, Store, events::Event};

use crate::{
    auth::tokens::{Credential, Tokens},
    config::Config,
    problem::{Problem, Result},
    records::Records,
};

/// Events looked at in one query, and so the most that a reader holds in memory.
const SPAN: usize = 256;
/// Lets a busy node's events gather, so that readers do not query after every commit.
const GATHER: Duration = Duration::from_millis(10);
/// How often the token of a reader with nothing to read is checked.
const CHECK_EVERY: Duration = Duration::from_secs(5);
const RETRY_WHEN_FULL: Duration = Duration::from_secs(15);

/// How many subscriptions each user, and each administrator's token, has in this process.
#[derive(Default)]
pub struct OpenStreams(Mutex<HashMap<String, usize>>);

impl OpenStreams {
    pub(crate) fn add(&self, reader: &str, most: usize) -> Result<()> {
        let mut counts = self.0.lock();
        let count = counts.entry(reader.into()).or_default();
        if *count >= most {
            let detail = format!("too many open event streams: the limit is {most} for one user or token; close one");
            return Err(Problem::new(StatusCode::TOO_MANY_REQUESTS, detail).retry_after(RETRY_WHEN_FULL));
        }
        *count += 1;
        Ok(())
    }

    pub(crate) fn remove(&self, reader: &str) {
        let mut counts = self.0.lock();
        if let Some((reader, count @ 2..)) = counts.remove_entry(reader) {
            counts.insert(reader, count - 1);
        }
    }
}

pub struct Events {
    pub(crate) config: Arc<Config>,
    pub(crate) store: Store,
    pub(crate) tokens: Arc<Tokens>,
    pub(crate) records: Arc<Records>,
    pub(crate) open: OpenStreams,
}

impl Events {
    /// Starts after the event `after`, or now. Also says whether the log no longer leads on from that event.
    pub async fn subscribe(
        self: &Arc<Self>,
        credential: &Credential,
        after: Option<i64>,
    ) -> Result<(Subscription, bool)> {
        let (caller, token_hash) = (&credential.caller, credential.hash.clone());
        let recorded = self.store.watch(Signal::Events);
        let read_through = match after {
            Some(after) => self.store.lookup().resume_events_at(after).await?,
            None => self.store.lookup().last_event().await?,
        };
        let missed = after.is_some_and(|after| after != read_through);
        let reader = caller.user().map_or_else(|| token_hash.clone(), ToString::to_string);
        self.open.add(&reader, self.config.limits.event_streams.get())?;
        Ok((
            Subscription { events: self.clone(), token_hash, reader, recorded, read_through, waiting: VecDeque::new() },
            missed,
        ))
    }
}

pub struct Subscription {
    events: Arc<Events>,
    token_hash: String,
    /// Whom it counts against in [`OpenStreams`].
    reader: String,
    recorded: watch::Receiver<()>,
    read_through: i64,
    waiting: VecDeque<Event>,
}

impl Subscription {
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
            let caller = self.events.tokens.holder(&self.token_hash).await?;
            let Some(through) = self.events.store.lookup().event_ahead(self.read_through, SPAN).await? else {
                let _ = tokio::time::timeout(CHECK_EVERY, self.recorded.changed()).await;
                tokio::time::sleep(GATHER).await;
                continue;
            };
            for event in self.events.store.read().events(&caller.viewer(), self.read_through, through).await? {
                if let Some(user) = caller.user().filter(|_| event.is_about_record()) {
                    let detail = serde_json::from_str(event.detail.as_deref().unwrap_or_default()).unwrap_or_default();
                    if !self.events.records.may_see_event(user, &event.kind, &detail).await? {
                        continue;
                    }
                }
                self.waiting.push_back(event);
            }
            self.read_through = through;
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.events.open.remove(&self.reader);
    }
}
