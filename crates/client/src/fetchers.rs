//! The connections that every request but a delivery goes over.
//!
//! reqwest bounds idle connections for each host, but not in all, and their buffers are most of what a peer costs in
//! memory. So only so many hosts at a time get a client that keeps connections.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use reqwest::redirect::Policy;
use reqwest::{Request, Response};
use rustls::ClientConfig;
use url::{Position, Url};

use crate::error::root_cause;
use crate::guard::{self, PublicResolver};
use crate::pool::queue::{Place, Queue, was_not_processed};
use crate::transport::MAX_IDLE_PER_HOST;
use crate::{Error, Options};

const KEPT_HOSTS: usize = 64;
/// Many servers close an idle connection after 5 s, which would fail a request that had just taken it.
const IDLE_TIMEOUT: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub(crate) struct Fetchers {
    keeping: reqwest::Client,
    closing: reqwest::Client,
    kept: Mutex<KeptHosts>,
    /// Of the hosts with a request under way.
    queues: Mutex<HashMap<String, Weak<Queue>>>,
    timeout: Duration,
}

impl Fetchers {
    pub fn new(options: &Options, tls: &ClientConfig) -> Result<Self, Error> {
        let (keeping, closing) = (build(options, tls, MAX_IDLE_PER_HOST)?, build(options, tls, 0)?);
        Ok(Self { keeping, closing, kept: Mutex::default(), queues: Mutex::default(), timeout: options.timeout })
    }

    /// Gives the head of the response, and the place under whose time limit its body is to be read.
    pub async fn execute(&self, request: Request) -> Result<(Response, Place), Error> {
        guard::check_literal(request.url())?;
        let host = host_of(request.url());
        let client = if self.kept.lock().admit(host, Instant::now()) { &self.keeping } else { &self.closing };
        let mut place = self.queue(host).join(self.timeout);
        loop {
            let copy = request.try_clone().ok_or_else(|| Error::Setup("a request's body is a stream".into()))?;
            match place.in_time(client.execute(copy)).await {
                Some(Ok(response)) => {
                    place.note_answer(response.version());
                    return Ok((response, place));
                }
                Some(Err(error)) if was_not_processed(&error) && place.repeat().await => {}
                Some(Err(error)) => return Err(Error::from_transport(error)),
                None => return Err(Error::request_timeout(request.url().host_str().unwrap_or(host))),
            }
        }
    }

    fn queue(&self, host: &str) -> Arc<Queue> {
        let mut queues = self.queues.lock();
        queues.get(host).and_then(Weak::upgrade).unwrap_or_else(|| {
            let queue = Arc::default();
            queues.retain(|_, queue| queue.strong_count() > 0);
            queues.insert(host.to_owned(), Arc::downgrade(&queue));
            queue
        })
    }
}

/// With its port, if it has one.
pub(crate) fn host_of(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}

fn build(options: &Options, tls: &ClientConfig, idle_per_host: usize) -> Result<reqwest::Client, Error> {
    let mut builder = reqwest::Client::builder()
        .tls_backend_preconfigured(tls.clone())
        .https_only(true)
        .redirect(Policy::none())
        .no_proxy()
        .dns_resolver(PublicResolver)
        .user_agent(&options.user_agent)
        .tcp_nodelay(true)
        .retry(reqwest::retry::never())
        // It is shared out among a name's addresses, and ends an attempt that outlives the request that began it.
        .connect_timeout(options.timeout)
        // Without pings, a silently dead HTTP/2 connection would be used for every later request.
        .http2_keep_alive_interval(options.timeout)
        .http2_keep_alive_timeout(options.timeout)
        .pool_max_idle_per_host(idle_per_host)
        .pool_idle_timeout(IDLE_TIMEOUT);
    for (domain, address) in &options.addresses {
        builder = builder.resolve(domain.as_str(), *address);
    }
    builder.build().map_err(|error| Error::Setup(root_cause(&error)))
}

/// The hosts whose connections are kept, each with when it was last asked.
#[derive(Debug, Default)]
struct KeptHosts(HashMap<String, Instant>);

impl KeptHosts {
    fn admit(&mut self, host: &str, now: Instant) -> bool {
        self.0.retain(|_, asked_at| now - *asked_at < IDLE_TIMEOUT);
        let has_room = self.0.len() < KEPT_HOSTS || self.0.contains_key(host);
        if has_room {
            self.0.insert(host.to_owned(), now);
        }
        has_room
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_keeps_its_place_until_it_falls_idle() {
        let (mut kept, start) = (KeptHosts::default(), Instant::now());
        assert!((0..KEPT_HOSTS).all(|host| kept.admit(&host.to_string(), start)));
        assert!(kept.admit("0", start + IDLE_TIMEOUT / 2));
        assert!(!kept.admit("late", start + IDLE_TIMEOUT / 2));

        assert!(kept.admit("late", start + IDLE_TIMEOUT));
        assert_eq!(kept.0.len(), 2);
    }
}
