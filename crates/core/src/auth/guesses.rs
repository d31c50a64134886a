//! Slowing wrong guesses down. Each process counts for itself.

use std::{
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use http::StatusCode;
use moka::sync::Cache;
use parking_lot::Mutex;
use versia_entity::FullReference;

use crate::problem::{Problem, Result};

const COUNTED_KEYS: u64 = 50_000;
/// One wrong guess is forgotten in this time.
const FORGIVEN_AFTER: Duration = Duration::from_secs(600);
const MOST_COUNTED: u32 = 30;
const FAMILIAR_FOR: Duration = Duration::from_secs(30 * 86_400);

/// What guesses are counted against.
#[derive(Clone, Hash, PartialEq, Eq)]
pub enum Key {
    Address(IpAddr),
    /// The digest of a name that was typed, whether or not anyone has it.
    Name(String),
    /// The same, from where its owner has signed in before. Strangers elsewhere cannot make the owner wait.
    Familiar(String, IpAddr),
    /// The password of a user who is signed in.
    Confirmation(FullReference),
    /// Only someone who has the password gets to guess these.
    Code(FullReference),
    SignUp(IpAddr),
}

impl Key {
    /// The guesses that cost no wait, and the longest wait in seconds.
    fn allowance(&self) -> (u32, u64) {
        match self {
            Self::Address(_) => (20, 60),
            Self::Name(_) | Self::Familiar(..) | Self::Confirmation(_) => (5, 60),
            Self::Code(_) => (5, 600),
            Self::SignUp(_) => (10, 600),
        }
    }
}

struct Count {
    wrong: u32,
    since: Instant,
    not_before: Instant,
}

pub struct Guesses {
    counts: Cache<Key, Arc<Mutex<Count>>>,
    familiar: Cache<(String, IpAddr), ()>,
}

/// A guess that counts as wrong until it is refunded, so that many at once get no further than one after another.
pub struct Guess(Vec<Arc<Mutex<Count>>>);

impl Guess {
    pub fn refund(self) {
        for count in self.0 {
            let mut count = count.lock();
            (count.wrong, count.not_before) = (count.wrong.saturating_sub(1), count.since);
        }
    }
}

impl Default for Guesses {
    fn default() -> Self {
        Self {
            counts: Cache::builder().max_capacity(COUNTED_KEYS).time_to_idle(FORGIVEN_AFTER * MOST_COUNTED).build(),
            familiar: Cache::builder().max_capacity(COUNTED_KEYS).time_to_live(FAMILIAR_FOR).build(),
        }
    }
}

impl Guesses {
    /// Counts a guess against each key, or refuses it with 429 and counts nothing.
    pub fn take(&self, keys: &[Key]) -> Result<Guess> {
        self.take_at(keys, Instant::now())
    }

    pub fn key_of_name(&self, name: String, address: IpAddr) -> Key {
        if self.familiar.contains_key(&(name.clone(), address)) {
            Key::Familiar(name, address)
        } else {
            Key::Name(name)
        }
    }

    pub fn remember(&self, name: String, address: IpAddr) {
        self.familiar.insert((name, address), ());
    }

    fn take_at(&self, keys: &[Key], now: Instant) -> Result<Guess> {
        let mut guess = Guess(Vec::new());
        for key in keys {
            let count = self
                .counts
                .get_with_by_ref(key, || Arc::new(Mutex::new(Count { wrong: 0, since: now, not_before: now })));
            let outcome = count.lock().add(key, now);
            if let Err(wait) = outcome {
                guess.refund();
                let seconds = wait.as_secs() + 1;
                let unit = if seconds == 1 { "second" } else { "seconds" };
                let detail = format!("too many attempts; try again in {seconds} {unit}");
                return Err(Problem::new(StatusCode::TOO_MANY_REQUESTS, detail).retry_after(wait));
            }
            guess.0.push(count);
        }
        Ok(guess)
    }
}

impl Count {
    /// Returns the wait that is left, if the guess comes too early.
    fn add(&mut self, key: &Key, now: Instant) -> Result<(), Duration> {
        let (free, longest) = key.allowance();
        if self.wrong >= free && now < self.not_before {
            return Err(self.not_before - now);
        }
        let forgiven = now.duration_since(self.since).div_duration_f64(FORGIVEN_AFTER) as u32;
        self.since += FORGIVEN_AFTER * forgiven;
        self.wrong = (self.wrong.saturating_sub(forgiven) + 1).min(MOST_COUNTED);
        let wait = self.wrong.checked_sub(free).map_or(0, |beyond| longest.min(2 << beyond));
        self.not_before = now + Duration::from_secs(wait);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_up_to_a_minute_and_are_forgotten() {
        let (guesses, keys, mut now) = (Guesses::default(), [Key::Name("ada".into())], Instant::now());
        let mut waits = Vec::new();
        while waits.len() < 7 {
            if let Err(problem) = guesses.take_at(&keys, now) {
                waits.push(problem.wait().unwrap().as_secs());
                now += problem.wait().unwrap();
            }
        }
        assert_eq!(waits, [2, 4, 8, 16, 32, 60, 60]);
        now += FORGIVEN_AFTER * 12;
        assert!((0..5).all(|_| guesses.take_at(&keys, now).is_ok()));
    }

    #[test]
    fn right_guesses_cost_nothing() {
        let guesses = Guesses::default();
        assert!((0..50).all(|_| guesses.take(&[Key::Name("ada".into())]).map(Guess::refund).is_ok()));
    }

    #[test]
    fn a_stranger_cannot_make_the_owner_wait_at_home() {
        let (guesses, home, elsewhere) = (Guesses::default(), [192, 0, 2, 1].into(), [192, 0, 2, 2].into());
        guesses.remember("ada".into(), home);
        let from = |address| guesses.take(&[guesses.key_of_name("ada".into(), address)]).is_ok();
        assert_eq!((0..9).filter(|_| from(elsewhere)).count(), 5);
        assert!(from(home));
    }
}
