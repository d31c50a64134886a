//! How many requests a lane may have in flight.
//!
//! Over HTTP/2 a request is a stream, which costs next to nothing. Over HTTP/1.1 it is a connection, with a handshake
//! and buffers of its own, so those are opened only when they would help.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

/// Enough for a peer that is near.
const NARROW: usize = 4;
/// Enough that distance does not cap the rate.
pub const WIDE: usize = 32;
/// An answer that takes longer than this widens the window.
const FAR: Duration = Duration::from_millis(100);
/// The connections that busy lanes share during a burst. With many of them at work, a slow answer more likely means
/// a busy machine than a distant peer.
const SHARED: usize = 400;
/// Work that lasts longer than this is a backlog, which repays the handshakes of a wide window.
const BURST: Duration = Duration::from_secs(10);
/// A lane that has had no answer for this long no longer narrows the windows of others.
const STALLED: Duration = Duration::from_secs(2);

/// Counts the lanes that share connections: each of them holds a clone.
#[derive(Clone, Default)]
pub struct Sharers(Arc<()>);

pub struct Window {
    /// Gone once the lane has no more need to share.
    share: Option<Sharers>,
    is_far: bool,
    opened_at: Instant,
    answered_at: Instant,
}

impl Window {
    pub fn new(sharers: &Sharers, now: Instant) -> Self {
        Self { share: Some(sharers.clone()), is_far: false, opened_at: now, answered_at: now }
    }

    pub fn size(&self) -> usize {
        match &self.share {
            None => WIDE,
            Some(_) if !self.is_far => NARROW,
            Some(_) if self.answered_at - self.opened_at >= BURST => WIDE,
            Some(Sharers(count)) => (SHARED / (Arc::strong_count(count) - 1).max(1)).clamp(NARROW, WIDE),
        }
    }

    pub fn note_answer(&mut self, asked_at: Instant, now: Instant, multiplexed: bool) {
        self.answered_at = now;
        self.is_far |= now - asked_at > FAR;
        self.share.take_if(|_| multiplexed);
    }

    pub fn note_time(&mut self, now: Instant) {
        self.is_far |= now - self.answered_at > FAR;
        self.share.take_if(|_| now - self.answered_at >= STALLED);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_widens_for_distance_for_silence_and_for_http2() {
        let (sharers, start) = (Sharers::default(), Instant::now());
        let size_after = |change: &dyn Fn(&mut Window)| {
            let mut window = Window::new(&sharers, start);
            change(&mut window);
            window.size()
        };
        assert_eq!(size_after(&|window| window.note_answer(start, start + FAR, false)), NARROW);
        assert_eq!(size_after(&|window| window.note_time(start + FAR)), NARROW);
        assert_eq!(size_after(&|window| window.note_answer(start, start + 2 * FAR, false)), WIDE);
        assert_eq!(size_after(&|window| window.note_time(start + 2 * FAR)), WIDE);
        assert_eq!(size_after(&|window| window.note_answer(start, start, true)), WIDE);
    }

    #[test]
    fn busy_lanes_share_connections_only_during_a_burst() {
        let (sharers, start) = (Sharers::default(), Instant::now());
        let mut windows: Vec<_> = (0..50).map(|_| Window::new(&sharers, start)).collect();
        windows[0].note_answer(start, start + 2 * FAR, false);
        assert_eq!(windows[0].size(), SHARED / 50);

        windows[25..].iter_mut().for_each(|hanging| hanging.note_time(start + STALLED));
        assert_eq!(windows[0].size(), SHARED / 25);

        windows[0].note_answer(start, start + BURST, false);
        assert_eq!(windows[0].size(), WIDE);
    }
}
