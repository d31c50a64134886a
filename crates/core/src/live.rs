//! What an open page is told without asking: how many notifications are unread, and that there are newer notes.

use std::{sync::Arc, time::Duration};

use tokio::{sync::watch, time::Instant};
use versia_store::{Signal, Store, page::Window};

use crate::{
    auth::sessions::Sessions,
    config::Config,
    events::OpenStreams,
    notifications::Notifications,
    problem::Result,
    timelines::{Timeline, Timelines},
};

/// The pause after each look, so that a busy node is not asked after every commit.
const REST: Duration = Duration::from_secs(1);
/// How often a page is looked after although nothing was heard. Another process's jobs record no event.
const CHECK_EVERY: Duration = Duration::from_secs(15);
/// The home timeline costs more to read.
const HOME_EVERY: Duration = Duration::from_secs(5);
const MAX_NEWER: usize = 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Pulse {
    pub unread: usize,
    /// The notes and shares by others that are above the page's first in the home timeline, up to 20.
    pub newer: usize,
}

pub struct Live {
    pub(crate) config: Arc<Config>,
    pub(crate) store: Store,
    pub(crate) sessions: Arc<Sessions>,
    pub(crate) notifications: Arc<Notifications>,
    pub(crate) timelines: Arc<Timelines>,
    pub(crate) open: OpenStreams,
}

impl Live {
    /// Follows a user's session. `shown_through` is the time of the newest thing in the home timeline, if the page shows it.
    pub async fn watch(self: &Arc<Self>, session: &str, shown_through: Option<i64>) -> Result<Watch> {
        let user = self.sessions.caller(session).await?.as_user()?.to_string();
        self.open.add(&user, self.config.limits.event_streams.get())?;
        let changed = self.store.watch(Signal::Events);
        Ok(Watch {
            live: self.clone(),
            session: session.into(),
            user,
            shown_through,
            changed,
            last: None,
            home_due: Instant::now(),
        })
    }
}

pub struct Watch {
    live: Arc<Live>,
    session: String,
    user: String,
    shown_through: Option<i64>,
    changed: watch::Receiver<()>,
    last: Option<Pulse>,
    home_due: Instant,
}

impl Watch {
    /// How things stand, at once the first time and then when that has changed. Fails once the session has ended.
    pub async fn next(&mut self) -> Result<Pulse> {
        loop {
            if self.last.is_some() {
                tokio::time::sleep(REST).await;
                let patience = if self.shown_through.is_some() { HOME_EVERY } else { CHECK_EVERY };
                let _ = tokio::time::timeout(patience, self.changed.changed()).await;
            }
            let pulse = self.look().await?;
            if self.last.replace(pulse) != Some(pulse) {
                return Ok(pulse);
            }
        }
    }

    async fn look(&mut self) -> Result<Pulse> {
        let caller = self.live.sessions.caller(&self.session).await?;
        let mut pulse =
            Pulse { unread: self.live.notifications.unread(&caller).await?, ..self.last.unwrap_or_default() };
        if let Some(shown) = self.shown_through.filter(|_| self.home_due <= Instant::now() && pulse.newer < MAX_NEWER) {
            let home = self.live.timelines.read(&caller, Timeline::Home, Window::first(MAX_NEWER)).await?.items;
            pulse.newer = home
                .iter()
                .filter(|it| it.header.sort_at > shown && it.header.author.as_ref() != caller.user())
                .count();
            self.home_due = Instant::now() + HOME_EVERY;
        }
        Ok(pulse)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.live.open.remove(&self.user);
    }
}
