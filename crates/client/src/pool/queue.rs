//! The turns, time limits and repeats of the requests that are under way to one host.
//!
//! A request may wait for a turn. Over HTTP/2 it may also wait for a stream, or be handed back when the peer replaces
//! its connection. None of this is a fault of the peer, so the time of a request starts anew whenever one that it may
//! be waiting for is answered.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http::Version;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep, timeout_at};

use crate::error::causes;

/// Requests in flight at once, and so connections too.
pub(super) const TURNS: usize = 32;
/// With all its waiting, a request takes at most so many time limits.
const MAX_TIMEOUTS: u32 = 30;
const MAX_REPEATS: u32 = 64;
/// Repeats in a row during which the host answered nothing. The pause before each is twice the last.
const MAX_FRUITLESS_REPEATS: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) struct Queue {
    turns: Arc<Semaphore>,
    state: Mutex<State>,
}

impl Default for Queue {
    fn default() -> Self {
        Self { turns: Arc::new(Semaphore::new(TURNS)), state: Mutex::default() }
    }
}

#[derive(Debug, Default)]
struct State {
    /// When the time of each request in flight last started, in the order of sending.
    started_at: BTreeMap<u64, Instant>,
    last_number: u64,
    answers: u64,
    answered_at: Option<Instant>,
}

impl State {
    fn push(&mut self, started_at: Instant) -> u64 {
        self.last_number += 1;
        self.started_at.insert(self.last_number, started_at);
        self.last_number
    }
}

/// A request's place in the queue.
pub(super) struct Place {
    queue: Arc<Queue>,
    turn: Option<OwnedSemaphorePermit>,
    /// Zero until it has its turn.
    number: u64,
    timeout: Duration,
    joined_at: Instant,
    answered_over: Option<Version>,
    repeats: u32,
    fruitless_repeats: u32,
    answers_seen: u64,
}

impl Queue {
    /// Waits for a turn, in the order of asking. `None` if the host meanwhile answers nothing for a whole `timeout`.
    pub async fn join(self: &Arc<Self>, timeout: Duration) -> Option<Place> {
        let mut place = Place {
            queue: self.clone(),
            turn: self.turns.clone().try_acquire_owned().ok(),
            number: 0,
            timeout,
            joined_at: Instant::now(),
            answered_over: None,
            repeats: 0,
            fruitless_repeats: 0,
            answers_seen: 0,
        };
        if place.turn.is_none() {
            place.turn = Some(place.in_time(self.turns.clone().acquire_owned()).await?.ok()?);
        }
        let mut state = self.state.lock();
        // A turn that a failed request has given up brings no new time.
        let started_at = state.answered_at.map_or(place.joined_at, |at| at.max(place.joined_at));
        (place.number, place.answers_seen) = (state.push(started_at), state.answers);
        Some(place)
    }
}

impl Place {
    fn deadline(&self) -> Instant {
        let state = self.queue.state.lock();
        let started_at = state.started_at.get(&self.number).copied().or(state.answered_at).unwrap_or(self.joined_at);
        let waited =
            started_at.saturating_duration_since(self.joined_at).min(self.timeout.saturating_mul(MAX_TIMEOUTS - 1));
        self.joined_at + waited + self.timeout
    }

    /// `None` if the request's time runs out first.
    pub async fn in_time<T>(&self, step: impl Future<Output = T>) -> Option<T> {
        let mut step = pin!(step);
        loop {
            match timeout_at(self.deadline(), &mut step).await {
                Ok(done) => return Some(done),
                Err(_) if self.deadline() <= Instant::now() => return None,
                Err(_) => {}
            }
        }
    }

    /// For a request whose time so far went on waiting for another that did well.
    pub fn restart_time(&self) {
        self.queue.state.lock().started_at.insert(self.number, Instant::now());
    }

    /// For a request that had to wait for a connection, and is sent after those that did not.
    pub fn go_to_back(&mut self) {
        let mut state = self.queue.state.lock();
        let started_at = state.started_at.remove(&self.number).unwrap_or(self.joined_at);
        self.number = state.push(started_at);
    }

    /// Those behind get their time anew once this place is dropped.
    pub fn note_answer(&mut self, version: Version) {
        self.answered_over = Some(version);
    }

    /// For an answer whose body never came, which shows no more life than no answer does.
    pub fn forget_answer(&mut self) {
        self.answered_over = None;
    }

    /// Makes ready to send a request again that [was not processed](was_not_processed). False if it is time to give up.
    pub async fn repeat(&mut self) -> bool {
        let answers = self.queue.state.lock().answers;
        let is_fruitless = std::mem::replace(&mut self.answers_seen, answers) == answers;
        self.fruitless_repeats = if is_fruitless { self.fruitless_repeats + 1 } else { 0 };
        self.repeats += 1;
        if self.repeats > MAX_REPEATS || self.fruitless_repeats > MAX_FRUITLESS_REPEATS {
            return false;
        }
        if let Some(doublings) = self.fruitless_repeats.checked_sub(2) {
            // At random, so that not all of them meet on the next connection again.
            sleep((FIRST_PAUSE * (1 << doublings)).mul_f64(1.0 + fastrand::f64())).await;
        }
        let mut state = self.queue.state.lock();
        state.started_at.remove(&self.number);
        self.number = state.push(Instant::now());
        true
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut state = self.queue.state.lock();
        state.started_at.remove(&self.number);
        let Some(version) = self.answered_over else { return };
        let now = Instant::now();
        (state.answers, state.answered_at) = (state.answers + 1, Some(now));
        if version == Version::HTTP_2 {
            state.started_at.range_mut(self.number..).for_each(|(_, started_at)| *started_at = now);
        }
    }
}

/// A healthy peer says so when it has too many streams open, or replaces a connection. What was still waiting for
/// that connection then never leaves the client.
pub(super) fn was_not_processed(error: &(dyn StdError + 'static)) -> bool {
    let is_refusal = |error: &h2::Error| {
        error.is_remote() && matches!(error.reason(), Some(h2::Reason::REFUSED_STREAM | h2::Reason::NO_ERROR))
    };
    causes(error).any(|cause| {
        cause.downcast_ref().is_some_and(is_refusal)
            || cause.downcast_ref::<hyper::Error>().is_some_and(|error| error.is_canceled() || error.is_closed())
    })
}

#[cfg(test)]
mod tests {
    use tokio::time::advance;

    use super::*;

    const TIMEOUT: Duration = Duration::from_secs(10);

    async fn places(queue: &Arc<Queue>, count: usize) -> Vec<Place> {
        let mut places = Vec::new();
        for _ in 0..count {
            places.push(queue.join(TIMEOUT).await.unwrap());
        }
        places
    }

    fn answer(mut place: Place, version: Version) {
        place.note_answer(version);
    }

    #[tokio::test(start_paused = true)]
    async fn only_an_http2_answer_to_an_earlier_request_gives_more_time() {
        let (queue, start) = (Arc::<Queue>::default(), Instant::now());
        let [failed, over_http1, earlier, waiting, later] = places(&queue, 5).await.try_into().ok().unwrap();
        advance(TIMEOUT / 2).await;
        drop(failed);
        answer(over_http1, Version::HTTP_11);
        answer(later, Version::HTTP_2);
        assert_eq!(waiting.deadline(), start + TIMEOUT);

        answer(earlier, Version::HTTP_2);
        assert_eq!(waiting.in_time(std::future::pending::<()>()).await, None);
        assert_eq!(start.elapsed(), TIMEOUT / 2 + TIMEOUT);
    }

    #[tokio::test(start_paused = true)]
    async fn a_wait_for_a_turn_is_free_while_the_host_answers() {
        let (queue, start) = (Arc::<Queue>::default(), Instant::now());
        let mut in_flight = places(&queue, TURNS).await;
        let join = || queue.join(TIMEOUT);
        let answering = async {
            for _ in 0..3 {
                sleep(TIMEOUT * 3 / 4).await;
                answer(in_flight.pop().unwrap(), Version::HTTP_11);
            }
        };
        let (_first, _second, third, fourth, ()) = tokio::join!(biased; join(), join(), join(), join(), answering);
        assert_eq!(third.unwrap().deadline(), start + TIMEOUT * 9 / 4 + TIMEOUT);
        assert!(fourth.is_none());
        assert_eq!(start.elapsed(), TIMEOUT * 9 / 4 + TIMEOUT);
    }

    #[tokio::test(start_paused = true)]
    async fn a_turn_that_comes_from_a_failure_brings_no_new_time() {
        let (queue, start) = (Arc::<Queue>::default(), Instant::now());
        let mut in_flight = places(&queue, TURNS).await;
        let failing = async {
            sleep(TIMEOUT * 3 / 4).await;
            drop(in_flight.pop());
            let mut stalled = in_flight.pop().unwrap();
            stalled.note_answer(Version::HTTP_11);
            stalled.forget_answer();
        };
        let (first, second, ()) = tokio::join!(biased; queue.join(TIMEOUT), queue.join(TIMEOUT), failing);
        assert_eq!([first, second].map(|place| place.unwrap().deadline()), [start + TIMEOUT; 2]);
    }

    #[tokio::test(start_paused = true)]
    async fn waiting_and_repeating_have_an_end() {
        let (queue, start) = (Arc::<Queue>::default(), Instant::now());
        let mut ahead = places(&queue, TURNS).await;
        let mut last = ahead.pop().unwrap();
        for place in ahead {
            advance(TIMEOUT).await;
            answer(place, Version::HTTP_2);
        }
        assert_eq!(last.deadline(), start + MAX_TIMEOUTS * TIMEOUT);

        let mut repeats = 0;
        while last.repeat().await {
            repeats += 1;
        }
        assert_eq!(repeats, 1 + MAX_FRUITLESS_REPEATS);
    }
}
