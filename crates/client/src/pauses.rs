//! The pauses that hosts have asked for in their answers to fetches.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::Error;

/// Beyond this, the pause that ends first is forgotten.
const KEPT_HOSTS: usize = 10_000;

/// When each host's pause ends.
#[derive(Debug, Default)]
pub(crate) struct Pauses(Mutex<HashMap<String, Instant>>);

impl Pauses {
    /// During a pause, fails as the host would.
    pub fn check(&self, host: &str, now: Instant) -> Result<(), Error> {
        let Some(left) = self.0.lock().get(host).filter(|end| **end > now).map(|end| *end - now) else { return Ok(()) };
        let detail = format!("it has asked for a pause, of which {} s are left", left.as_secs_f64().ceil());
        Err(Error::Status { status: 429, detail, retry_after: Some(left) })
    }

    pub fn begin(&self, host: &str, now: Instant, length: Duration) {
        let mut ends = self.0.lock();
        if ends.len() >= KEPT_HOSTS
            && !ends.contains_key(host)
            && let Some(first) = ends.iter().min_by_key(|(_, end)| **end).map(|(host, _)| host.clone())
        {
            ends.remove(&first);
        }
        let end = ends.entry(host.to_owned()).or_insert(now);
        *end = (now + length).max(*end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    #[test]
    fn the_longest_pause_holds_for_its_host_alone_and_then_ends() {
        let (pauses, now) = (Pauses::default(), Instant::now());
        pauses.begin("a.test", now, 2 * MINUTE);
        pauses.begin("a.test", now, MINUTE);
        assert!(matches!(pauses.check("a.test", now + MINUTE), Err(Error::Status { retry_after: Some(MINUTE), .. })));
        assert!(pauses.check("b.test", now).is_ok() && pauses.check("a.test", now + 2 * MINUTE).is_ok());

        (0..KEPT_HOSTS).for_each(|host| pauses.begin(&host.to_string(), now, MINUTE));
        assert!(pauses.0.lock().len() == KEPT_HOSTS && pauses.check("a.test", now).is_err());
    }
}
