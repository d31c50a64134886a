//! What a connection is doing, as far as its time limits need to know.

use std::time::{Duration, Instant};

/// A connection without a new request for this long is asked to close, and is closed after as long again. It is longer
/// than clients commonly keep one, since a request that crosses the closing is lost.
pub const IDLE: Duration = Duration::from_secs(100);

pub struct Activity {
    /// Since when a request's head has been incomplete. A new connection owes one from the start.
    head_began_at: Option<Instant>,
    requested_at: Instant,
    is_answering: bool,
    streams_events: bool,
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
        Self { head_began_at: Some(now), requested_at: now, is_answering: false, streams_events: false }
    }

    /// For HTTP/1.1 only, where bytes between requests can only be the next one's head.
    pub fn note_bytes(&mut self, now: Instant) {
        if !self.is_answering {
            self.head_began_at.get_or_insert(now);
        }
    }

    pub fn note_request(&mut self, now: Instant) {
        (self.head_began_at, self.requested_at, self.is_answering) = (None, now, true);
    }

    pub fn note_answer(&mut self, streams_events: bool) {
        self.is_answering = false;
        self.streams_events |= streams_events;
    }

    pub fn judge(&self, now: Instant, header_timeout: Duration) -> Verdict {
        let idle = if self.streams_events { Duration::ZERO } else { now - self.requested_at };
        match self.head_began_at.map(|began_at| header_timeout.saturating_sub(now - began_at)) {
            Some(Duration::ZERO) => Verdict::Close,
            Some(left) => Verdict::Keep(left),
            None if idle >= 2 * IDLE => Verdict::Close,
            None if idle >= IDLE => Verdict::AskToClose,
            None => Verdict::Keep(header_timeout.min(IDLE - idle)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMEOUT: Duration = Duration::from_secs(20);

    #[test]
    fn the_header_timeout_runs_from_a_heads_first_byte_and_not_while_idle() {
        let start = Instant::now();
        let mut activity = Activity::new(start);
        assert_eq!(activity.judge(start + TIMEOUT, TIMEOUT), Verdict::Close);

        activity.note_request(start);
        activity.note_bytes(start);
        activity.note_answer(false);
        assert_eq!(activity.judge(start + 2 * TIMEOUT, TIMEOUT), Verdict::Keep(TIMEOUT));
        assert_eq!(activity.judge(start + IDLE, TIMEOUT), Verdict::AskToClose);
        assert_eq!(activity.judge(start + 2 * IDLE, TIMEOUT), Verdict::Close);

        activity.note_bytes(start + 2 * TIMEOUT);
        activity.note_bytes(start + 3 * TIMEOUT);
        assert_eq!(activity.judge(start + 3 * TIMEOUT, TIMEOUT), Verdict::Close);
    }

    #[test]
    fn an_event_stream_is_never_idle() {
        let start = Instant::now();
        let mut activity = Activity::new(start);
        activity.note_request(start);
        activity.note_answer(true);
        assert_eq!(activity.judge(start + 9 * IDLE, TIMEOUT), Verdict::Keep(TIMEOUT));
    }
}
