//! The window of time in which a signature counts.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

/// How many seconds a signature's time may lie before or after the verifier's.
pub const MAX_CLOCK_SKEW: u64 = 300;

/// The current Unix time in seconds.
pub fn unix_now() -> i64 {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    i64::try_from(elapsed.as_secs()).unwrap_or(i64::MAX)
}

/// A signature was made too long ago, or is dated too far ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockError {
    signed_at: i64,
    now: i64,
}

pub(crate) fn check(signed_at: i64, now: i64) -> Result<(), ClockError> {
    if signed_at.abs_diff(now) <= MAX_CLOCK_SKEW { Ok(()) } else { Err(ClockError { signed_at, now }) }
}

impl ClockError {
    /// The specification's own example signs with milliseconds, so this mistake is a common one.
    fn looks_like_milliseconds(&self) -> bool {
        const DAY: u64 = 86_400;
        (self.signed_at / 1000).abs_diff(self.now) <= DAY
    }
}

impl fmt::Display for ClockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let distance = self.signed_at.abs_diff(self.now);
        let direction = if self.signed_at < self.now { "past" } else { "future" };
        write!(f, "Versia-Signed-At is {distance} s in the {direction}, and at most {MAX_CLOCK_SKEW} s are allowed")?;
        if self.looks_like_milliseconds() {
            f.write_str("; it looks like milliseconds, but must be seconds")?;
        }
        Ok(())
    }
}

impl std::error::Error for ClockError {}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: i64 = 1_729_243_417;

    #[test]
    fn the_window_includes_its_edges() {
        for at in [NOW - 300, NOW, NOW + 300] {
            assert_eq!(check(at, NOW), Ok(()));
        }
        for at in [NOW - 301, NOW + 301, 0, i64::MIN, i64::MAX] {
            assert!(check(at, NOW).is_err_and(|error| !error.looks_like_milliseconds()), "{at}");
        }
    }

    #[test]
    fn the_error_says_what_is_wrong() {
        let message = |at| check(at, NOW).unwrap_err().to_string();
        assert!(message(NOW - 400).contains("400 s in the past"));
        assert!(message(NOW + 400).contains("400 s in the future"));
        assert!(message(NOW * 1000).contains("milliseconds"));
    }
}
