//! Runs the queue of background work.

use std::{collections::HashMap, sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use tokio::{task::JoinSet, time::Instant};
use tokio_util::sync::CancellationToken;
use versia_store::{Signal, Store, jobs::Job, now};

use crate::{
    problem::{Problem, Result},
    time::{POLL, backoff, millis},
};

const RUNNING: usize = 256;
const RUNNING_PER_DOMAIN: usize = 4;
const TIME_LIMIT: Duration = Duration::from_secs(45);
/// Tries of a job that talks to a peer. Those that do not are tried until they succeed.
const ATTEMPTS: i64 = 10;
/// How long a job of many steps runs before it goes to the back of the queue. It is well within its lease.
const TURN: Duration = Duration::from_secs(1);

/// A kind of job, which runs with a `T`. A temporary problem has it tried again; any other gives it up, and keeps it
/// from being queued once more for an hour.
pub struct Task<T> {
    pub name: &'static str,
    pub run: fn(Arc<T>, Job) -> BoxFuture<'static, Result<()>>,
}

impl<T> Task<T> {
    /// A job that talks to the instance of `domain`, or to none if it is empty.
    pub fn job(&self, subject: impl ToString, domain: &str) -> Job {
        Job { task: self.name.into(), subject: subject.to_string(), domain: domain.into(), ..Job::default() }
    }
}

type Handler = Box<dyn Fn(Job) -> BoxFuture<'static, Result<()>> + Send + Sync>;

/// Runs the jobs of every task that is registered with it.
pub struct Jobs {
    store: Store,
    retry_delay: Duration,
    handlers: HashMap<&'static str, Handler>,
}

impl Jobs {
    pub fn new(store: &Store, retry_delay: Duration) -> Self {
        Self { store: store.clone(), retry_delay, handlers: HashMap::new() }
    }

    pub fn register<T: Send + Sync + 'static>(
        &mut self,
        owner: &Arc<T>,
        tasks: impl IntoIterator<Item = &'static Task<T>>,
    ) {
        for task in tasks {
            let owner = owner.clone();
            self.handlers.insert(task.name, Box::new(move |job| (task.run)(owner.clone(), job)));
        }
    }
}

/// Runs a long job as short steps, between which others can write. `step` returns whether there is more to do.
///
/// A job that is asked for again may run twice at once, so a step must check in its transaction where the work stands.
pub async fn in_steps<F>(store: &Store, job: &Job, step: impl Fn() -> F) -> Result<()>
where
    F: Future<Output = Result<bool>>,
{
    let start = Instant::now();
    while step().await? {
        if start.elapsed() > TURN {
            let job = job.clone();
            return Ok(store.write(async move |tx| tx.queue_again(&job, now()).await).await?);
        }
    }
    Ok(())
}

/// Waits for a job, which any process may be running. Returns false if it has not got that far in time.
pub async fn wait_until<F>(patience: Duration, is_done: impl Fn() -> F) -> Result<bool>
where
    F: Future<Output = Result<bool>>,
{
    let (start, mut pause) = (Instant::now(), Duration::from_millis(2));
    while !is_done().await? {
        if start.elapsed() > patience {
            return Ok(false);
        }
        tokio::time::sleep(pause).await;
        pause = POLL.min(pause * 3 / 2);
    }
    Ok(true)
}

pub async fn work(jobs: Arc<Jobs>, shutdown: CancellationToken) {
    let mut queued = jobs.store.watch(Signal::Jobs);
    let mut running = JoinSet::new();
    let mut domains = HashMap::new();
    loop {
        let started = match lease(&jobs.store, &domains).await {
            Ok(leased) => leased,
            Err(error) => {
                tracing::warn!(%error, "cannot read the job queue");
                Vec::new()
            }
        };
        let pause = if started.is_empty() { POLL } else { Duration::ZERO };
        for job in started {
            let domain = job.domain.clone();
            domains.insert(running.spawn(run(jobs.clone(), job)).id(), domain);
        }
        tokio::select! {
            () = shutdown.cancelled() => return,
            Some(done) = running.join_next_with_id() => drop(domains.remove(&done.map_or_else(|error| error.id(), |(id, ())| id))),
            _ = queued.changed() => {}
            () = tokio::time::sleep(pause) => {}
        }
    }
}

async fn lease(store: &Store, running: &HashMap<tokio::task::Id, String>) -> versia_store::Result<Vec<Job>> {
    let mut load = HashMap::<String, usize>::new();
    for domain in running.values() {
        *load.entry(domain.clone()).or_default() += 1;
    }
    let busy: Vec<_> =
        load.iter().filter(|(_, count)| **count >= RUNNING_PER_DOMAIN).map(|(domain, _)| domain.clone()).collect();
    let mut due = store.lookup().due_jobs(now(), &busy, (RUNNING - running.len()).min(64)).await?;
    due.retain(|job| {
        let count = load.entry(job.domain.clone()).or_default();
        *count += 1;
        *count <= RUNNING_PER_DOMAIN
    });
    if due.is_empty() {
        return Ok(due);
    }
    store
        .write(async move |tx| {
            let mut leased = Vec::new();
            for job in &due {
                // A job that a killed process leaves behind is due again when its lease ends.
                let lease = if job.domain.is_empty() { Duration::from_secs(5) } else { TIME_LIMIT };
                if tx.lease_job(job, now(), now() + millis(lease)).await? {
                    leased.push(job.clone());
                }
            }
            Ok(leased)
        })
        .await
}

async fn run(jobs: Arc<Jobs>, job: Job) {
    let outcome = match jobs.handlers.get(job.task.as_str()) {
        Some(handler) => tokio::time::timeout(TIME_LIMIT, handler(job.clone()))
            .await
            .unwrap_or_else(|_| Err(Problem::unavailable("it took too long", TIME_LIMIT))),
        None => Err(Problem::not_found(format_args!("task named {}", job.task))),
    };
    let next_try = outcome.err().map(|problem| {
        tracing::debug!(task = job.task, subject = job.subject, detail = ?problem.detail, "a job did not succeed");
        let again = job.domain.is_empty() || job.attempts + 1 < ATTEMPTS;
        let pause = backoff(jobs.retry_delay, job.attempts + 1);
        problem.wait().filter(|_| again).map(|asked| now() + pause.max(millis(asked)))
    });
    let record = async move |tx: &versia_store::Tx| match next_try {
        None => tx.finish_job(&job).await,
        Some(due_at) => tx.postpone_job(&job, due_at, now()).await,
    };
    if let Err(error) = jobs.store.write(record).await {
        tracing::warn!(%error, "cannot record the end of a job; it will run again");
    }
}
