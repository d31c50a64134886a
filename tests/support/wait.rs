//! Waiting on conditions.

use std::{fmt::Debug, time::Duration};

/// Only a failing test waits this long, so it can be generous to a loaded machine.
const PATIENCE: Duration = Duration::from_secs(90);
const POLL: Duration = Duration::from_millis(25);

/// Fails the test if the future does not finish.
pub async fn in_time<T>(what: &str, future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.unwrap_or_else(|_| panic!("gave up waiting for: {what}"))
}

/// Asks until there is an answer.
pub async fn wait_for<T>(what: &str, mut ask: impl AsyncFnMut() -> Option<T>) -> T {
    let poll = async {
        loop {
            match ask().await {
                Some(found) => return found,
                None => tokio::time::sleep(POLL).await,
            }
        }
    };
    in_time(what, poll).await
}

/// Asks until the condition holds.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    wait_for(what, async || holds().await.then_some(())).await;
}

/// Reads until the value is the expected one. A failure shows the last value read.
pub async fn eventually_eq<T: PartialEq<E> + Debug, E: Debug>(expected: E, mut read: impl AsyncFnMut() -> T) {
    let started = tokio::time::Instant::now();
    loop {
        let found = in_time("a value", read()).await;
        if found == expected {
            return;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {expected:?}; the last value was {found:?}");
        tokio::time::sleep(POLL).await;
    }
}
