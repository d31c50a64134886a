//! Rate limits, and the memory for bodies. They count within one process.

use std::{
    hash::Hash,
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::http::{HeaderName, StatusCode};
use ipnet::IpNet;
use moka::sync::Cache;
use parking_lot::Mutex;
use tokio::sync::Semaphore;
use versia_core::{
    config::{Config, TlsMode},
    problem::{Problem, Result},
};
use versia_entity::Domain;

const WINDOW: Duration = Duration::from_secs(60);
const BODY_MEMORY_KIB: usize = 128 << 10;
const COUNTED_KEYS: u64 = 50_000;

pub struct Limits {
    /// Verified requests.
    pub peer: Limit<Domain>,
    /// Unsigned and failed requests.
    pub address: Limit<IpAddr>,
    pub messages: Limit<IpAddr>,
    pub new_peers: Limit<IpAddr>,
    /// Memory for large request bodies, in KiB.
    pub(crate) body_memory: Semaphore,
    pub(crate) body_timeout: Duration,
    /// Those whose `X-Forwarded-For` is believed.
    pub(crate) proxies: Vec<IpNet>,
}

impl Limits {
    pub fn new(Config { limits: config, tls, http, .. }: &Config) -> Self {
        // Where the node holds the certificate itself, no proxy can have written the headers.
        let proxies = if tls.mode == TlsMode::Proxy { http.trusted_proxies.clone() } else { Vec::new() };
        let unless_off = |rate| if config.requests_per_minute == 0 { 0 } else { rate };
        Self {
            peer: Limit::new(config.requests_per_minute, "requests from this instance"),
            address: Limit::new(
                unless_off(config.unsigned_per_minute),
                "unsigned or failed requests from this address",
            ),
            messages: Limit::new(unless_off(config.messages_per_minute), "messages from this address"),
            new_peers: Limit::new(unless_off(config.new_peers_per_minute), "unknown instances at this address"),
            body_memory: Semaphore::new(BODY_MEMORY_KIB),
            body_timeout: config.body_timeout,
            proxies,
        }
    }
}

/// Counts in fixed windows of a minute, which is what the `RateLimit-*` headers describe.
pub struct Limit<K> {
    per_minute: u32,
    what: &'static str,
    windows: Cache<K, Arc<Mutex<(Instant, u32)>>>,
}

impl<K: Clone + Hash + Eq + Send + Sync + 'static> Limit<K> {
    fn new(per_minute: u32, what: &'static str) -> Self {
        Self { per_minute, what, windows: Cache::builder().max_capacity(COUNTED_KEYS).time_to_idle(WINDOW).build() }
    }

    /// Counts a request, or refuses it with 429.
    pub fn take(&self, key: &K) -> Result<()> {
        self.spend(key, 1, Instant::now())
    }

    /// Refuses as `take` would, without counting.
    pub fn check(&self, key: &K) -> Result<()> {
        self.spend(key, 0, Instant::now())
    }

    fn spend(&self, key: &K, cost: u32, now: Instant) -> Result<()> {
        if self.per_minute == 0 {
            return Ok(());
        }
        let window = self.windows.get_with_by_ref(key, || Arc::new(Mutex::new((now, 0))));
        let (started, used) = &mut *window.lock();
        if now.duration_since(*started) >= WINDOW {
            (*started, *used) = (now, 0);
        }
        if *used < self.per_minute {
            *used += cost;
            return Ok(());
        }
        let reset = Duration::from_secs((WINDOW - now.duration_since(*started)).as_secs() + 1).min(WINDOW);
        Err(Problem::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("too many {}: the limit is {} a minute", self.what, self.per_minute),
        )
        .retry_after(reset)
        .with_header(HeaderName::from_static("ratelimit-limit"), self.per_minute.into())
        .with_header(HeaderName::from_static("ratelimit-remaining"), 0)
        .with_header(HeaderName::from_static("ratelimit-reset"), reset.as_secs()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_has_its_own_window() {
        let (limit, start) = (Limit::new(2, "things"), Instant::now());
        let outcomes = ["a", "a", "a", "b"].map(|key| limit.spend(&key, 1, start).is_ok());
        assert_eq!(outcomes, [true, true, false, true]);
        assert!(limit.spend(&"a", 1, start + WINDOW).is_ok());
    }
}
