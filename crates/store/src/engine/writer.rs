//! The one thread that writes. Whatever is waiting when it comes round shares a transaction and a disk sync;
//! it waits for more only if no request waits for it, or if the process is busy with further ones.

use std::{
    cell::RefCell,
    panic::AssertUnwindSafe,
    rc::Rc,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use futures_util::{FutureExt, future::LocalBoxFuture};
use tokio::{
    runtime::RuntimeMetrics,
    sync::{Notify, mpsc, oneshot},
};

use super::{Shared, Tx, tx::Source};
use crate::{Error, Result, Subject, entities::by_author::Arrivals};

/// Further writes wait for room.
const QUEUE: usize = 1024;
const WRITES_PER_COMMIT: usize = 256;
/// How long an unhurried write waits for company.
const GATHER: Duration = Duration::from_millis(10);

/// A commit shared by this many writes is a sign of load.
const CROWD: usize = 4;
/// Under load, a commit of fewer writes spends too much on what each commit costs.
const WORTHWHILE: usize = 32;
const PAUSE: Duration = Duration::from_micros(400);
const PAUSES: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Prompt,
    Unhurried,
}

pub(super) struct Writer {
    queue: mpsc::Sender<Box<dyn Write>>,
    /// Ends a wait for company.
    hurry: Arc<Notify>,
}

trait Write: Send {
    fn subject(&self) -> Option<Subject>;
    fn pace(&self) -> Pace;
    /// Returns whether the work succeeded.
    fn run<'a>(&'a mut self, tx: &'a Tx) -> LocalBoxFuture<'a, bool>;
    /// Answers with the work's own result if that stands, and otherwise with the error.
    fn finish(self: Box<Self>, stands: Result<()>);
}

struct Pending<F, T, E> {
    subject: Option<Subject>,
    pace: Pace,
    work: F,
    result: Option<Result<T, E>>,
    reply: oneshot::Sender<Result<T, E>>,
}

impl<F, T, E> Write for Pending<F, T, E>
where
    F: AsyncFn(&Tx) -> Result<T, E> + Send,
    T: Send,
    E: From<Error> + Send,
{
    fn subject(&self) -> Option<Subject> {
        self.subject.clone()
    }

    fn pace(&self) -> Pace {
        self.pace
    }

    fn run<'a>(&'a mut self, tx: &'a Tx) -> LocalBoxFuture<'a, bool> {
        Box::pin(async move {
            self.result = AssertUnwindSafe((self.work)(tx)).catch_unwind().await.ok();
            matches!(self.result, Some(Ok(_)))
        })
    }

    fn finish(self: Box<Self>, stands: Result<()>) {
        let Self { work, result, reply, .. } = *self;
        // First, so that what it shares with the caller is freed on the caller's thread.
        drop(work);
        let result = stands.and_then(|()| result.ok_or_else(|| Error::Database("a write panicked".into())));
        // The caller may have gone; the change stands all the same.
        let _ = reply.send(result.unwrap_or_else(|error| Err(error.into())));
    }
}

impl Writer {
    pub fn start(mut source: Source, shared: Arc<Shared>) -> Result<Self> {
        let (queue, mut waiting) = mpsc::channel(QUEUE);
        let runtime = tokio::runtime::Handle::current();
        let hurry = Arc::new(Notify::new());
        let hurried = hurry.clone();
        let workers = runtime.metrics();
        let mut serve = async move || {
            let (mut batch, arrivals, mut is_loaded) = (Vec::new(), Rc::default(), false);
            while waiting.recv_many(&mut batch, WRITES_PER_COMMIT).await > 0 {
                if is_loaded {
                    linger(batch.len(), &waiting, &workers);
                }
                gather(&mut batch, &mut waiting, &hurried).await;
                is_loaded = batch.len() >= CROWD;
                let statements = shared.statistics.statements.load(Relaxed);
                let outcome = commit(&source, &mut batch, &arrivals, &shared).await;
                // The batch is empty if every write in it failed half-way.
                *shared.committed_at.lock() = (outcome.is_ok() && !batch.is_empty()).then(Instant::now);
                if let Err(error) = &outcome {
                    tracing::error!(%error, "a commit failed");
                }
                batch.drain(..).for_each(|write| write.finish(outcome.clone()));
                if let Source::Sqlite(session, checkpoints) = &mut source {
                    checkpoints.after_commit(session, shared.statistics.statements.load(Relaxed) - statements);
                }
            }
        };
        std::thread::Builder::new()
            .name("writer".into())
            .stack_size(8 << 20)
            .spawn(move || runtime.block_on(tokio::task::coop::unconstrained(serve())))
            .map_err(|error| Error::Database(format!("cannot start the writer: {error}")))?;
        Ok(Self { queue, hurry })
    }

    pub async fn submit<T, E>(
        &self,
        subject: Option<Subject>,
        pace: Pace,
        work: impl AsyncFn(&Tx) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        let stopped = || Error::Database("the writer has stopped".into());
        let (reply, answer) = oneshot::channel();
        self.queue.send(Box::new(Pending { subject, pace, work, result: None, reply })).await.map_err(|_| stopped())?;
        if pace == Pace::Prompt {
            self.hurry.notify_waiters();
        }
        answer.await.map_err(|_| stopped())?
    }
}

/// Lets a small batch grow for a moment, but only while a thread of the runtime is at work and so may add to it.
fn linger(taken: usize, waiting: &mpsc::Receiver<Box<dyn Write>>, runtime: &RuntimeMetrics) {
    let is_at_work = |worker| runtime.worker_park_unpark_count(worker).is_multiple_of(2);
    for _ in 0..PAUSES {
        if taken + waiting.len() >= WORTHWHILE || !(0..runtime.num_workers()).any(is_at_work) {
            return;
        }
        std::thread::sleep(PAUSE);
    }
}

/// Holds back a batch of unhurried writes until a prompt one arrives, or for [`GATHER`].
async fn gather(batch: &mut Vec<Box<dyn Write>>, waiting: &mut mpsc::Receiver<Box<dyn Write>>, hurry: &Notify) {
    // Made before the queue is looked at, so that no write slips in unnoticed.
    let hurried = hurry.notified();
    let mut top_up = |batch: &mut Vec<_>| {
        batch.extend(std::iter::from_fn(|| waiting.try_recv().ok()).take(WRITES_PER_COMMIT - batch.len()));
    };
    top_up(batch);
    if batch.len() < WRITES_PER_COMMIT && batch.iter().all(|write| write.pace() == Pace::Unhurried) {
        let _ = tokio::time::timeout(GATHER, hurried).await;
        top_up(batch);
    }
}

/// A write that fails has rarely changed anything, because rules check first. So instead of paying for a savepoint
/// around each write, the transaction is started over without the one that failed half-way.
async fn commit(
    source: &Source,
    batch: &mut Vec<Box<dyn Write>>,
    arrivals: &Rc<RefCell<Arrivals>>,
    shared: &Shared,
) -> Result<()> {
    'attempt: while !batch.is_empty() {
        let tx = Tx::begin(source, arrivals.clone()).await?;
        tx.prefetch(batch.iter().filter_map(|write| write.subject()).collect()).await?;
        for index in 0..batch.len() {
            let succeeded = batch[index].run(&tx).await;
            if (tx.take_dirty() && !succeeded) || tx.has_failed() {
                tx.rollback().await;
                let swallowed = Error::Database("a statement failed".into());
                batch.remove(index).finish(if succeeded { Err(swallowed) } else { Ok(()) });
                continue 'attempt;
            }
        }
        let (signals, statements) = tx.commit().await?;
        shared.statistics.commits.fetch_add(1, Relaxed);
        shared.statistics.writes.fetch_add(batch.len() as u64, Relaxed);
        shared.statistics.statements.fetch_add(statements, Relaxed);
        for (channel, _) in shared.signals.iter().zip(signals).filter(|(_, given)| *given) {
            channel.send_replace(());
        }
        break;
    }
    Ok(())
}
