//! The connections that every request goes over: one is opened only for a request that has its
//! [turn](queue::TURNS), so a host never has more than there are turns.
//!
//! This is hyper without reqwest, whose pool dials for each request that finds no idle connection, and goes on even
//! when another comes free first. With 32 deliveries in flight to an HTTP/1.1 peer that takes a second to accept,
//! reqwest 0.13 opened 2,352 connections, and up to 63 with a connector layer that limits dials; this pool opens 32.
//! With that layer, a delivery also took a third more instructions over HTTP/2, and nearly twice as many over HTTP/1.1.

mod connections;
mod dial;
mod queue;
mod response;
mod turn;

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use versia_entity::Host;

use self::connections::Connections;
use self::dial::Dialer;
use self::turn::Turn;
use crate::{Error, Options, tls};

pub(crate) use self::response::Response;

const SWEEP_EVERY: Duration = Duration::from_secs(2);

/// Each has its own turns and connections at a host, so that a fetch never waits behind deliveries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Any request but a delivery.
    Fetch,
    Delivery,
}

impl Purpose {
    /// Beyond this, a new host takes the place of one that has no request under way. Idle connections are most of what
    /// a peer costs in memory, and few hosts are fetched from again soon.
    fn kept_hosts(self) -> usize {
        match self {
            Self::Fetch => 64,
            Self::Delivery => 2048,
        }
    }

    fn idle_timeout(self) -> Duration {
        match self {
            // Many servers close an idle connection after 5 s, which would fail a message that had just taken it.
            Self::Fetch => Duration::from_secs(4),
            Self::Delivery => Duration::from_secs(30),
        }
    }
}

type Hosts = Mutex<HashMap<Host, Arc<Connections>>>;

#[derive(Debug)]
pub(crate) struct Pool {
    dialer: Dialer,
    /// By [`Purpose`].
    hosts: [Arc<Hosts>; 2],
}

impl Pool {
    pub fn new(options: Arc<Options>) -> Result<Self, Error> {
        Ok(Self { dialer: Dialer { tls: Arc::new(tls::config(&options)?), options }, hosts: Default::default() })
    }

    /// Waits until one more request may be sent to `host`.
    pub async fn turn(&self, purpose: Purpose, host: &Host) -> Result<Turn<'_>, Error> {
        let connections = self.connections(purpose, host)?;
        let place = connections.queue.join(self.dialer.options.timeout).await;
        let place = place.ok_or_else(|| Error::request_timeout(connections.name()))?;
        Ok(Turn { dialer: &self.dialer, connections, place })
    }

    fn connections(&self, purpose: Purpose, host: &Host) -> Result<Arc<Connections>, Error> {
        let shared = &self.hosts[purpose as usize];
        let mut hosts = shared.lock();
        if let Some(connections) = hosts.get(host) {
            return Ok(connections.clone());
        }
        let connections = Arc::new(Connections::new(purpose, self.dialer.options.url(host, "/")?)?);
        if hosts.is_empty() {
            tokio::spawn(sweep(Arc::downgrade(shared)));
        }
        if hosts.len() >= purpose.kept_hosts() {
            hosts.extract_if(|_, connections| Arc::strong_count(connections) == 1).next();
        }
        hosts.insert(host.clone(), connections.clone());
        Ok(connections)
    }
}

/// Closes idle connections, for as long as there are hosts.
async fn sweep(hosts: Weak<Hosts>) {
    loop {
        tokio::time::sleep(SWEEP_EVERY).await;
        let Some(hosts) = hosts.upgrade() else { return };
        let mut hosts = hosts.lock();
        hosts.retain(|_, connections| connections.close_idle() > 0 || Arc::strong_count(connections) > 1);
        if hosts.is_empty() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn only_an_unused_host_gives_way_to_a_new_one() {
        let pool = Pool::new(Arc::default()).unwrap();
        for purpose in [Purpose::Fetch, Purpose::Delivery] {
            let kept = purpose.kept_hosts();
            let get = |number: usize| pool.connections(purpose, &Host::parse(&format!("{number}.test")).unwrap());
            let in_use: Vec<_> = (0..kept / 2).flat_map(get).collect();
            (kept..2 * kept).flat_map(get).for_each(drop);

            assert_eq!(pool.hosts[purpose as usize].lock().len(), kept);
            assert!(in_use.iter().enumerate().all(|(number, held)| Arc::ptr_eq(held, &get(number).unwrap())));
        }
    }
}
