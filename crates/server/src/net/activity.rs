//! What a connection is doing, as far as its time limits need to know.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

/// A connection without a new request for this long is asked to close, and is closed after as long again. It is longer
/// than clients commonly keep one, since a request that crosses the closing is lost.
pub const IDLE: Duration = Duration::from_secs(100);

pub struct Activity {
    /// Since when a request's head has been incomplete. A new connection owes one from the start.
    head_began_at: Option<Instant>,
    requested_at: Instant,
    /// Requests whose answers are not yet complete, and the event streams among them.
    answering: usize,
    streaming: usize,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    /// Look again after so long.
    Keep(Duration),
    AskToClose,
    Close,
}

impl Activity {
    pub fn new(now: Instant) -> Self {
        Self { head_began_at: Some(now), requested_at: now, answering: 0, streaming: 0 }
    }

    /// For HTTP/1.1 only, where bytes between requests can only be the next one's head.
    pub fn note_bytes(&mut self, now: Instant) {
        if self.answering == 0 {
            self.head_began_at.get_or_insert(now);
        }
    }

    pub fn judge(&self, now: Instant, header_timeout: Duration) -> Verdict {
        let idle = if self.streaming > 0 { Duration::ZERO } else { now - self.requested_at };
        match self.head_began_at.map(|began_at| header_timeout.saturating_sub(now - began_at)) {
            Some(Duration::ZERO) => Verdict::Close,
            Some(left) => Verdict::Keep(left),
            None if idle >= 2 * IDLE => Verdict::Close,
            None if idle >= IDLE => Verdict::AskToClose,
            None => Verdict::Keep(header_timeout.min(IDLE - idle)),
        }
    }
}

/// Counts a request until its answer's body has ended.
pub struct Answering {
    activity: Arc<Mutex<Activity>>,
    streams: bool,
}

impl Answering {
    pub fn begin(activity: &Arc<Mutex<Activity>>, now: Instant) -> Self {
        let mut state = activity.lock();
        (state.head_began_at, state.requested_at) = (None, now);
        state.answering += 1;
        Self { activity: activity.clone(), streams: false }
    }

    pub fn streaming(mut self) -> Self {
        self.activity.lock().streaming += usize::from(!std::mem::replace(&mut self.streams, true));
        self
    }
}

impl Drop for Answering {
    fn drop(&mut self) {
        let mut state = self.activity.lock();
        state.answering -= 1;
        state.streaming -= usize::from(self.streams);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMEOUT: Duration = Duration::from_secs(20);

    #[test]
    fn the_header_timeout_runs_from_a_heads_first_byte_and_not_while_idle() {
        let start = Instant::now();
        let activity = Arc::new(Mutex::new(Activity::new(start)));
        let after = |time| activity.lock().judge(start + time, TIMEOUT);
        assert_eq!(after(TIMEOUT), Verdict::Close);

        let answering = Answering::begin(&activity, start);
        activity.lock().note_bytes(start);
        drop(answering);
        assert_eq!(after(2 * TIMEOUT), Verdict::Keep(TIMEOUT));
        assert_eq!(after(IDLE), Verdict::AskToClose);
        assert_eq!(after(2 * IDLE), Verdict::Close);

        activity.lock().note_bytes(start + 2 * TIMEOUT);
        activity.lock().note_bytes(start + 3 * TIMEOUT);
        assert_eq!(after(3 * TIMEOUT), Verdict::Close);
    }

    #[test]
    fn a_connection_is_not_idle_until_its_event_stream_ends() {
        let start = Instant::now();
        let activity = Arc::new(Mutex::new(Activity::new(start)));
        let stream = Answering::begin(&activity, start).streaming();
        assert_eq!(activity.lock().judge(start + 9 * IDLE, TIMEOUT), Verdict::Keep(TIMEOUT));
        drop(stream);
        assert_eq!(activity.lock().judge(start + 9 * IDLE, TIMEOUT), Verdict::Close);
    }
}
