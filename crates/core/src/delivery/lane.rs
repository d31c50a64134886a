//! A lane: the task that works off one peer's queue, for as long as that has work or until its turn is up.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{
    sync::OwnedSemaphorePermit,
    task::JoinSet,
    time::{MissedTickBehavior, interval_at},
};
use versia_client::Error;
use versia_entity::Host;
use versia_store::{
    Result, Signal,
    deliveries::{DueDelivery, PeerQueue, State},
    now,
};

use super::{
    DROPPED_AT_ONCE, Sender,
    outcomes::Outcomes,
    retry::{self, Health, Verdict},
    window::{WIDE, Window},
};
use crate::time::{POLL, backoff};

const READ_AHEAD: usize = 64;
/// How long it holds that a delivery may still be sent: less than a request takes to reach a peer anyway.
const CLEARED_FOR: Duration = Duration::from_millis(10);
/// A busy lane stores its outcomes once it has this many, and at every [`POLL`].
const STORED_AT_ONCE: usize = 64;
/// Answers may outrun the disk, but only so far.
const MAX_TAKEN: usize = 2 * STORED_AT_ONCE + WIDE;
/// After this long the peer goes to the back of the line.
const TURN: Duration = Duration::from_secs(60);
/// How long a shutdown waits for answers.
const PARTING: Duration = Duration::from_secs(3);

enum Step {
    Answered { started: Instant, verdict: Result<Verdict> },
    Stored(Result<Vec<i64>>),
}

struct Running {
    sender: Arc<Sender>,
    host: Host,
    peer: PeerQueue,
    lease: i64,
    lease_checked_at: Instant,
    ready: VecDeque<DueDelivery>,
    /// How many at the front of `ready` were found fit to send, and when.
    cleared: (usize, Instant),
    /// Whether the queue may hold more than `ready` does.
    stale: bool,
    /// Deliveries that are being sent, or whose outcome is not yet stored.
    taken: HashSet<i64>,
    /// Tasks, so that they run while the lane reads: paused, they would keep the connections that it waits for.
    steps: JoinSet<Step>,
    requests: usize,
    window: Window,
    outcomes: Outcomes,
    remaining: Option<u64>,
    last_success_at: Option<i64>,
    /// Requests that began before this failure do not count as another.
    failed_at: Option<Instant>,
}

pub async fn run(sender: Arc<Sender>, peer: PeerQueue) {
    let domain = peer.domain.clone();
    if let Err(error) = work(sender, peer).await {
        tracing::warn!(domain, %error, "stopped sending to a peer; its lease will pass on");
    }
}

async fn work(sender: Arc<Sender>, peer: PeerQueue) -> Result<()> {
    let (queue, shutdown, owner) = (sender.queue.clone(), sender.shutdown.clone(), peer.lease_owner);
    let mut running = Running {
        host: Host::parse(&peer.domain)?,
        window: Window::new(&sender.sharers, Instant::now()),
        sender,
        peer,
        lease: owner,
        lease_checked_at: Instant::now(),
        ready: VecDeque::new(),
        cleared: (0, Instant::now()),
        stale: true,
        taken: HashSet::new(),
        steps: JoinSet::new(),
        requests: 0,
        outcomes: Outcomes::default(),
        remaining: None,
        last_success_at: None,
        failed_at: None,
    };
    let parting = async {
        shutdown.cancelled().await;
        tokio::time::sleep(PARTING).await;
    };
    let driven = tokio::select! {
        driven = running.drive() => driven,
        () = parting => Ok(()),
    };
    let Running { sender, peer, outcomes, last_success_at, .. } = running;
    if driven.is_err() {
        // The lease is left to expire, or the lane would start again at once and fail the same way.
        return queue.store.write(async move |tx| outcomes.store(tx).await).await.and(driven);
    }
    let (blocked, spent) = (queue.instance.is_blocked(&peer.domain), outcomes.spent_payloads());
    queue
        .store
        .write_unhurried(async move |tx| {
            outcomes.store(tx).await?;
            if blocked {
                // What is left has the lane leased again.
                tx.drop_some_queued(&peer.domain, now(), DROPPED_AT_ONCE).await?;
            }
            tx.release_peer_queue(owner, &peer, last_success_at, now()).await
        })
        .await?;
    sender.spent.lock().extend(spent);
    Ok(())
}

impl Running {
    /// Returns when nothing is in flight. The last outcomes are left to be stored with the release.
    async fn drive(&mut self) -> Result<()> {
        let queue = self.sender.queue.clone();
        let (mut queued, began) = (queue.store.watch(Signal::Deliveries), Instant::now());
        let mut poll = interval_at((began + POLL).into(), POLL);
        poll.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            if began.elapsed() < TURN && !self.sender.shutdown.is_cancelled() && !queue.instance.is_blocked(&self.host)
            {
                self.fill().await?;
            }
            if self.steps.is_empty() {
                return Ok(());
            }
            let Outcomes { attempts, health, .. } = &self.outcomes;
            let has_run_dry = self.ready.is_empty() && !self.stale;
            if has_run_dry || health.is_some() || attempts.len() >= STORED_AT_ONCE {
                self.store_outcomes();
            }
            tokio::select! {
                biased;
                Some(step) = self.steps.join_next() => match step {
                    Ok(step) => self.take(step)?,
                    Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
                    // Only the end of the runtime cancels a step.
                    Err(_) => return Ok(()),
                },
                _ = queued.changed(), if !self.stale => self.stale = true,
                _ = poll.tick() => {
                    self.window.note_time(Instant::now());
                    self.store_outcomes();
                    self.stale = true;
                }
            }
        }
    }

    fn room(&self) -> usize {
        let PeerQueue { lease_owner, failures, backoff_until, hold_until, .. } = self.peer;
        if lease_owner != self.lease || backoff_until.max(hold_until) > now() {
            return 0;
        }
        let window = if failures > 0 { 1 } else { self.window.size() };
        let allowed = self.remaining.map_or(window, |remaining| remaining.clamp(1, window as u64) as usize);
        allowed.saturating_sub(self.requests).min(MAX_TAKEN.saturating_sub(self.taken.len()))
    }

    /// The back-off may have been ended from outside, or the lease lost.
    async fn check_lease(&mut self) -> Result<()> {
        if self.lease_checked_at.elapsed() >= POLL
            && let Some(stored) = self.sender.queue.store.lookup().peer_queue(&self.host).await?
        {
            self.lease_checked_at = Instant::now();
            let all_recorded = self.requests == self.taken.len();
            self.peer =
                if all_recorded { stored } else { PeerQueue { lease_owner: stored.lease_owner, ..self.peer.clone() } };
        }
        Ok(())
    }

    async fn fill(&mut self) -> Result<()> {
        self.check_lease().await?;
        while self.room() > 0 {
            if self.ready.is_empty() && self.stale {
                let limit = self.taken.len() + READ_AHEAD;
                let found = self.sender.queue.store.lookup().due_deliveries(&self.host, now(), limit).await?;
                self.stale = found.len() == limit;
                self.ready.extend(found.into_iter().filter(|delivery| !self.taken.contains(&delivery.id)));
            }
            if !self.clear_next().await? {
                continue;
            }
            let pool = &self.sender.extra_requests[usize::from(self.last_success_at.is_some())];
            let permit = match self.requests {
                0 => None,
                _ => match pool.clone().try_acquire_owned() {
                    Ok(permit) => Some(permit),
                    Err(_) => break,
                },
            };
            let Some(delivery) = self.ready.pop_front() else { break };
            self.cleared.0 -= 1;
            self.taken.insert(delivery.id);
            self.requests += 1;
            self.steps.spawn(attempt(self.sender.clone(), self.host.clone(), delivery, permit));
        }
        Ok(())
    }

    /// Gives up those of the next deliveries whose entity has been deleted, or hidden from the peer, while they waited.
    /// Returns false if that leaves none of them.
    async fn clear_next(&mut self) -> Result<bool> {
        let (count, at) = self.cleared;
        if self.ready.is_empty() || (count > 0 && at.elapsed() < CLEARED_FOR) {
            return Ok(true);
        }
        // A lane that did not get through the last lot in time takes only what it can send now.
        let wanted = if count > 0 { self.room() } else { READ_AHEAD };
        let next: Vec<_> = self.ready.drain(..wanted.min(self.ready.len())).collect();
        let (queue, payloads) = (&self.sender.queue, Vec::from_iter(next.iter().map(|delivery| delivery.payload)));
        let cancelled = queue.store.lookup().payloads_hidden_from(&payloads, &self.host).await?;
        self.cleared = (0, Instant::now());
        for delivery in next.into_iter().rev() {
            if cancelled.contains(&delivery.payload) {
                self.taken.insert(delivery.id);
                self.outcomes.cancelled.push(delivery);
            } else {
                self.cleared.0 += 1;
                self.ready.push_front(delivery);
            }
        }
        Ok(self.cleared.0 > 0)
    }

    /// One write at a time, so that an older health cannot overwrite a newer.
    fn store_outcomes(&mut self) {
        let is_storing = self.steps.len() > self.requests;
        if !(is_storing || (self.outcomes.attempts.is_empty() && self.outcomes.cancelled.is_empty())) {
            self.steps.spawn(store(self.sender.clone(), std::mem::take(&mut self.outcomes)));
        }
    }

    fn take(&mut self, step: Step) -> Result<()> {
        match step {
            Step::Answered { started, verdict } => {
                self.requests -= 1;
                let verdict = verdict?;
                self.window.note_answer(started, Instant::now(), verdict.multiplexed);
                if self.learn(&verdict, started) {
                    self.outcomes.health = Some(self.peer.clone());
                }
                self.outcomes.attempts.push(verdict.attempt);
            }
            Step::Stored(deliveries) => {
                for delivery in deliveries? {
                    self.taken.remove(&delivery);
                }
                // Their successors in a sequence may be waiting. With nothing else going on, the release finds them.
                self.stale |= self.requests > 0;
            }
        }
        Ok(())
    }

    /// Updates the peer's health, and returns whether there is something to store.
    fn learn(&mut self, verdict: &Verdict, started: Instant) -> bool {
        let (queue, peer) = (&self.sender.queue, &mut self.peer);
        let before = (peer.failures, peer.hold_until);
        let is_news = self.failed_at.is_none_or(|failed_at| started > failed_at);
        match verdict.health {
            Health::Up if is_news => (peer.failures, peer.backoff_until) = (0, 0),
            Health::Failing if is_news => {
                self.failed_at = Some(Instant::now());
                peer.failures += 1;
                peer.backoff_until = now() + backoff(queue.instance.config.federation.retry_delay, peer.failures);
                queue.failing.add(&peer.domain);
            }
            _ => {}
        }
        peer.hold_until = peer.hold_until.max(verdict.hold_until.unwrap_or(0));
        self.remaining = verdict.remaining;
        if verdict.attempt.state == State::Delivered {
            queue.metrics.delivered.inc();
            self.last_success_at = Some(now());
        } else {
            queue.metrics.failed_attempts.inc();
            tracing::debug!(domain = peer.domain, error = ?verdict.attempt.error, "a delivery attempt failed");
        }
        before != (peer.failures, peer.hold_until) || verdict.attempt.error.is_some()
    }
}

async fn attempt(
    sender: Arc<Sender>,
    host: Host,
    delivery: DueDelivery,
    _permit: Option<OwnedSemaphorePermit>,
) -> Step {
    let (queue, started) = (&sender.queue, Instant::now());
    let verdict = async {
        let body = match sender.bodies.get(queue, delivery.payload).await? {
            Some(body) => body.addressed(queue, &host).await?,
            None => None,
        };
        let outcome = match body {
            Some(body) => {
                let body = body.for_peer(queue, &host).await;
                queue.client.deliver(&host, body.bytes.clone(), &body.signature(queue)).await
            }
            None => Err(Error::Unusable("its body is no longer stored, or was withdrawn".into())),
        };
        Ok(retry::judge(&delivery, &outcome, queue.instance.config.federation.retry_delay, now()))
    };
    Step::Answered { verdict: verdict.await, started }
}

async fn store(sender: Arc<Sender>, outcomes: Outcomes) -> Step {
    let (deliveries, spent) = (outcomes.deliveries(), outcomes.spent_payloads());
    let stored = sender.queue.store.write_unhurried(async move |tx| outcomes.store(tx).await).await;
    sender.spent.lock().extend(spent);
    Step::Stored(stored.map(|()| deliveries))
}
