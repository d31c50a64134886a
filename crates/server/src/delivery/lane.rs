//! Sending to one peer, for as long as it has work or until its turn is up.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{sync::OwnedSemaphorePermit, task::JoinSet};
use versia_client::Error;
use versia_entity::Host;
use versia_store::{
    Result, Signal,
    deliveries::State,
    lanes::{Attempt, Lane, Ready},
    now,
};

use super::{
    Sender,
    retry::{self, Health, Verdict},
};
use crate::serve::POLL;

/// Requests in flight to a near peer. More would only open more connections.
const NEAR_WINDOW: usize = 4;
/// Requests in flight once one has taken longer than [`FAR`], so that distance does not cap the rate.
const FAR_WINDOW: usize = 32;
const FAR: Duration = Duration::from_millis(100);
/// Shared between the lanes that are getting answers. Over HTTP/1.1 each request in flight is a connection, and when
/// many peers are busy at once, a slow answer more likely means a busy machine than a distant peer.
const SHARED_WINDOW: usize = 400;
/// A lane that has had no answer for this long opens its window, and no longer narrows those of others.
const STALLED: Duration = Duration::from_secs(1);
const READ_AHEAD: usize = 64;
/// After this long the peer goes to the back of the line.
const TURN: Duration = Duration::from_secs(60);
/// How long a shutdown waits for answers.
const PARTING: Duration = Duration::from_secs(3);

enum Step {
    Answered { delivery: Ready, started: Instant, verdict: Result<Box<Verdict>> },
    Recorded { delivery: Ready, outcome: Result<State> },
}

struct Running {
    sender: Arc<Sender>,
    host: Host,
    lane: Lane,
    lease: i64,
    lease_checked_at: Instant,
    ready: VecDeque<Ready>,
    /// Whether the queue may hold more than `ready` does.
    stale: bool,
    /// Deliveries that are being sent or recorded.
    taken: HashSet<i64>,
    /// Tasks, so that they run while the lane reads: paused, they would keep the connections that it waits for.
    steps: JoinSet<Step>,
    requests: usize,
    window: usize,
    /// Held while the lane is getting answers.
    share: Option<Arc<()>>,
    answered_at: Instant,
    remaining: Option<u64>,
    last_success_at: Option<i64>,
    /// Requests that began before this failure do not count as another.
    failed_at: Option<Instant>,
}

pub async fn run(sender: Arc<Sender>, lane: Lane) {
    let domain = lane.domain.clone();
    if let Err(error) = work(sender, lane).await {
        tracing::warn!(domain, %error, "stopped sending to a peer; its lease will pass on");
    }
}

async fn work(sender: Arc<Sender>, lane: Lane) -> Result<()> {
    let (node, owner) = (sender.node.clone(), lane.lease_owner);
    let mut running = Running {
        host: Host::parse(&lane.domain)?,
        share: Some(sender.shares.clone()),
        answered_at: Instant::now(),
        sender,
        lane,
        lease: owner,
        lease_checked_at: Instant::now(),
        ready: VecDeque::new(),
        stale: true,
        taken: HashSet::new(),
        steps: JoinSet::new(),
        requests: 0,
        window: NEAR_WINDOW,
        remaining: None,
        last_success_at: None,
        failed_at: None,
    };
    let parting = async {
        node.shutdown.cancelled().await;
        tokio::time::sleep(PARTING).await;
    };
    tokio::select! {
        outcome = running.drive() => outcome?,
        () = parting => {}
    }
    let Running { lane, last_success_at, .. } = running;
    let blocked = node.is_blocked(&lane.domain);
    node.store
        .write(async move |tx| {
            if blocked {
                tx.drop_queued(&lane.domain, now()).await?;
            }
            tx.release_lane(owner, &lane, last_success_at, now()).await
        })
        .await
}

impl Running {
    async fn drive(&mut self) -> Result<()> {
        let node = self.sender.node.clone();
        let (mut queued, began) = (node.store.watch(Signal::Deliveries), Instant::now());
        loop {
            if began.elapsed() < TURN && !node.shutdown.is_cancelled() && !node.is_blocked(&self.host) {
                self.fill().await?;
            }
            if self.steps.is_empty() {
                return Ok(());
            }
            tokio::select! {
                biased;
                Some(step) = self.steps.join_next() => match step {
                    Ok(step) => self.take(step)?,
                    Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
                    // Only the end of the runtime cancels a step.
                    Err(_) => return Ok(()),
                },
                _ = queued.changed() => self.stale = true,
                () = tokio::time::sleep(POLL) => {
                    if self.answered_at.elapsed() >= STALLED {
                        (self.window, self.share) = (FAR_WINDOW, None);
                    }
                    self.stale = true;
                }
            }
        }
    }

    fn room(&self) -> usize {
        let Lane { lease_owner, failures, backoff_until, hold_until, .. } = self.lane;
        if lease_owner != self.lease || backoff_until.max(hold_until) > now() {
            return 0;
        }
        let share = SHARED_WINDOW / (Arc::strong_count(&self.sender.shares) - 1).max(1);
        let window = if failures > 0 { 1 } else { self.window.min(share.max(NEAR_WINDOW)) };
        let allowed =
            self.remaining.map_or(window, |remaining| window.min(remaining.clamp(1, FAR_WINDOW as u64) as usize));
        // Answers may outrun the disk, but only so far.
        allowed.saturating_sub(self.requests).min((4 * FAR_WINDOW).saturating_sub(self.taken.len()))
    }

    /// The back-off may have been ended from outside, or the lease lost.
    async fn check_lease(&mut self) -> Result<()> {
        if self.lease_checked_at.elapsed() >= POLL
            && let Some(stored) = self.sender.node.store.point().lane(&self.host).await?
        {
            self.lease_checked_at = Instant::now();
            let all_recorded = self.requests == self.taken.len();
            self.lane =
                if all_recorded { stored } else { Lane { lease_owner: stored.lease_owner, ..self.lane.clone() } };
        }
        Ok(())
    }

    async fn fill(&mut self) -> Result<()> {
        self.check_lease().await?;
        while self.room() > 0 {
            if self.ready.is_empty() && self.stale {
                let limit = self.taken.len() + READ_AHEAD;
                let found = self.sender.node.store.point().ready_deliveries(&self.host, now(), limit).await?;
                self.stale = found.len() == limit;
                self.ready.extend(found.into_iter().filter(|delivery| !self.taken.contains(&delivery.id)));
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
            self.taken.insert(delivery.id);
            self.requests += 1;
            self.steps.spawn(attempt(self.sender.clone(), self.host.clone(), delivery, permit));
        }
        Ok(())
    }

    fn take(&mut self, step: Step) -> Result<()> {
        match step {
            Step::Answered { delivery, started, verdict } => {
                self.requests -= 1;
                (self.answered_at, self.share) = (Instant::now(), Some(self.sender.shares.clone()));
                let verdict = verdict?;
                let health = self.learn(&verdict, started).then(|| self.lane.clone());
                self.steps.spawn(record(self.sender.clone(), delivery, verdict.attempt, health));
            }
            Step::Recorded { delivery, outcome } => {
                self.taken.remove(&delivery.id);
                if outcome? == State::Delivered {
                    self.sender.spent.lock().insert(delivery.payload);
                }
                // Its successor in the sequence may be waiting. With nothing else going on, the release finds it.
                self.stale |= self.requests > 0;
            }
        }
        Ok(())
    }

    /// Updates the peer's health, and returns whether there is something to store.
    fn learn(&mut self, verdict: &Verdict, started: Instant) -> bool {
        let (node, lane) = (&self.sender.node, &mut self.lane);
        let before = (lane.failures, lane.hold_until);
        let is_news = self.failed_at.is_none_or(|failed_at| started > failed_at);
        match verdict.health {
            Health::Up if is_news => (lane.failures, lane.backoff_until) = (0, 0),
            Health::Failing if is_news => {
                self.failed_at = Some(Instant::now());
                lane.failures += 1;
                lane.backoff_until = now() + retry::backoff(node.config.federation.retry_delay, lane.failures);
                node.failing.add(&lane.domain);
            }
            _ => {}
        }
        lane.hold_until = lane.hold_until.max(verdict.hold_until.unwrap_or(0));
        self.remaining = verdict.remaining;
        if verdict.attempt.state == State::Delivered {
            node.metrics.delivered.inc();
            self.last_success_at = Some(now());
        } else {
            node.metrics.failed_attempts.inc();
            tracing::debug!(domain = lane.domain, error = ?verdict.attempt.error, "a delivery attempt failed");
        }
        if started.elapsed() > FAR {
            self.window = FAR_WINDOW;
        }
        before != (lane.failures, lane.hold_until) || verdict.attempt.error.is_some()
    }
}

async fn attempt(sender: Arc<Sender>, host: Host, delivery: Ready, _permit: Option<OwnedSemaphorePermit>) -> Step {
    let (node, started) = (&sender.node, Instant::now());
    let verdict = async {
        let outcome = match sender.bodies.get(node, delivery.payload).await? {
            Some(body) => node.client.deliver(&host, body.bytes.clone(), &body.signature(node)).await,
            None => Err(Error::Unusable("its body is no longer stored".into())),
        };
        Ok(Box::new(retry::judge(&delivery, &outcome, node.config.federation.retry_delay, now())))
    };
    Step::Answered { verdict: verdict.await, delivery, started }
}

async fn record(sender: Arc<Sender>, delivery: Ready, attempt: Attempt, health: Option<Lane>) -> Step {
    let write = sender.node.store.write(async move |tx| {
        tx.record_attempt(&attempt).await?;
        if let Some(lane) = &health {
            let was_down = lane.failures == 0 && tx.lane(&lane.domain).await?.is_some_and(|before| before.failures > 1);
            tx.record_health(lane, attempt.error.as_deref(), now()).await?;
            if was_down {
                tx.end_backoff(&lane.domain, now()).await?;
            }
        }
        Ok(attempt.state)
    });
    Step::Recorded { outcome: write.await, delivery }
}
