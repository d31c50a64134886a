//! How soon one order may follow another. Let's Encrypt allows five failed validations an hour.

use serde::{Deserialize, Serialize};

const MINUTE_MS: i64 = 60_000;
/// The pause after the first order that brings no certificate, after the second, and so on.
const PAUSES_MS: [i64; 3] = [MINUTE_MS, 5 * MINUTE_MS, 15 * MINUTE_MS];
const LONGEST_PAUSE_MS: i64 = 60 * MINUTE_MS;

/// The orders since the last certificate.
#[derive(Default, Serialize, Deserialize)]
pub struct Pace {
    orders: usize,
    last_order_at: i64,
}

impl Pace {
    pub fn next_order_at(&self, now: i64) -> i64 {
        let Some(index) = self.orders.checked_sub(1) else { return now };
        // The clock may have been set back since.
        self.last_order_at.min(now) + PAUSES_MS.get(index).unwrap_or(&LONGEST_PAUSE_MS)
    }

    pub fn count_order(&mut self, now: i64) {
        (self.orders, self.last_order_at) = (self.orders.saturating_add(1), now);
    }

    /// Takes the longest pause from now, as when the authority says that a limit is reached.
    pub fn rest(&mut self, now: i64) {
        (self.orders, self.last_order_at) = (self.orders.max(PAUSES_MS.len() + 1), now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_hour_has_more_than_four_orders() {
        let (mut pace, mut now, mut minutes) = (Pace::default(), 0, Vec::new());
        for _ in 0..6 {
            now = pace.next_order_at(now);
            pace.count_order(now);
            minutes.push(now / MINUTE_MS);
        }
        assert_eq!(minutes, [0, 1, 6, 21, 81, 141]);
        assert_eq!(pace.next_order_at(0), LONGEST_PAUSE_MS);
    }
}
