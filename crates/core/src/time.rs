//! Times and pauses. The node counts in Unix milliseconds.

use std::time::Duration;

use versia_entity::Timestamp;
pub use versia_store::now;

/// How often the database is asked for what other processes have done, and for what has become due.
pub const POLL: Duration = Duration::from_millis(200);

const LONGEST_PAUSE_MS: i64 = 3_600_000;

/// A duration in the store's unit.
pub fn millis(duration: Duration) -> i64 {
    i64::try_from(duration.as_millis()).unwrap_or(i64::MAX).min(i64::MAX / 4)
}

pub fn rfc3339(millis: i64) -> String {
    Timestamp::from_millis(millis).to_string()
}

/// The pause after the given number of failures, in milliseconds: it doubles up to an hour, plus up to a quarter of jitter.
pub fn backoff(first: Duration, failures: i64) -> i64 {
    let pause = millis(first).saturating_mul(1 << (failures - 1).clamp(0, 32)).min(LONGEST_PAUSE_MS.max(millis(first)));
    pause + fastrand::i64(0..=pause / 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_up_to_an_hour() {
        for (failures, least) in [(1, 10_000), (2, 20_000), (4, 80_000), (500, 3_600_000)] {
            assert!((least..=least + least / 4).contains(&backoff(Duration::from_secs(10), failures)), "{failures}");
        }
    }
}
