//! The queue of background work: fetches, coalesced edits, purges.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Signal, Tx,
    engine::sql::{Sql, sql},
};

/// A piece of background work. There is at most one for each task and subject.
#[derive(Clone, Debug, Default, FromQueryResult)]
pub struct Job {
    /// What to do.
    pub task: String,
    /// What to do it to.
    pub subject: String,
    /// Anything more that the task needs.
    pub detail: String,
    /// The instance that it talks to, so that a slow one can be kept from taking every worker.
    pub domain: String,
    /// How many fetches it may lead to, its own included.
    pub budget: i64,
    /// How often it has failed.
    pub attempts: i64,
    /// Rises when the job is asked for again, so that a run that began earlier does not end it.
    pub revision: i64,
}

/// Longer than a lease, and than any pause that lets requests share a job.
const SOON_MS: i64 = 120_000;

impl Db {
    /// Jobs that are due, oldest first, leaving out those for the `busy` instances.
    pub async fn due_jobs(&self, now: i64, busy: &[String], limit: usize) -> Result<Vec<Job>> {
        let mut sql: Sql = sql!("", now, limit);
        // A list cannot be empty, and no domain is a space.
        let busy = sql.bind_all(busy.iter().map(String::as_str).chain([" "]));
        self.all(
            sql.with(format!(
                "SELECT * FROM jobs WHERE due_at <= $1 AND domain NOT IN ({busy}) ORDER BY due_at LIMIT $2"
            )),
        )
        .await
    }

    /// The number of jobs that wait or run. One that is only set for later, such as a poll's end, does neither.
    pub async fn waiting_jobs(&self) -> Result<u64> {
        let query = "SELECT COUNT(*) FROM jobs WHERE due_at IS NOT NULL AND (attempts > 0 OR due_at < $1)";
        self.count(sql!(query, crate::now() + SOON_MS)).await
    }
}

impl Tx {
    async fn queue_job(&self, insert: &str, job: &Job, due_at: i64) -> Result<()> {
        if self.run(sql!(insert, job.task, job.subject, job.detail, job.domain, job.budget, due_at)).await? > 0 {
            self.signal(Signal::Jobs);
        }
        Ok(())
    }

    /// Queues a job unless it is queued, running or was lately given up.
    pub async fn queue_once(&self, job: &Job, due_at: i64) -> Result<()> {
        let insert = "INSERT INTO jobs (task, subject, detail, domain, budget, attempts, revision, due_at, queued_at)
            VALUES ($1, $2, $3, $4, $5, 0, 0, $6, $6) ON CONFLICT (task, subject) DO NOTHING";
        self.queue_job(insert, job, due_at).await
    }

    /// Makes sure that a job starts after now and by `due_at`. Requests that come meanwhile share that run.
    pub async fn queue_again(&self, job: &Job, due_at: i64) -> Result<()> {
        let upsert = "INSERT INTO jobs (task, subject, detail, domain, budget, attempts, revision, due_at, queued_at)
            VALUES ($1, $2, $3, $4, $5, 0, 0, $6, $6) ON CONFLICT (task, subject)
            DO UPDATE SET detail = excluded.detail, attempts = 0, revision = jobs.revision + 1,
            budget = CASE WHEN jobs.budget > excluded.budget THEN jobs.budget ELSE excluded.budget END,
            due_at = CASE WHEN jobs.due_at < excluded.due_at THEN jobs.due_at ELSE excluded.due_at END";
        self.queue_job(upsert, job, due_at).await
    }

    /// Takes a due job until `lease_until`. Returns false if another process was first.
    pub async fn lease_job(&self, job: &Job, now: i64, lease_until: i64) -> Result<bool> {
        let update = "UPDATE jobs SET due_at = $5 WHERE task = $1 AND subject = $2 AND revision = $3 AND due_at <= $4";
        Ok(self.run(sql!(update, job.task, job.subject, job.revision, now, lease_until)).await? > 0)
    }

    /// Ends a job that is done.
    pub async fn finish_job(&self, job: &Job) -> Result<()> {
        let delete = "DELETE FROM jobs WHERE task = $1 AND subject = $2 AND revision = $3";
        self.run(sql!(delete, job.task, job.subject, job.revision)).await.map(drop)
    }

    /// Sets the next try of a job that failed; `None` gives it up.
    pub async fn postpone_job(&self, job: &Job, due_at: Option<i64>, now: i64) -> Result<()> {
        let update = "UPDATE jobs SET due_at = $4, queued_at = $5, attempts = attempts + 1
            WHERE task = $1 AND subject = $2 AND revision = $3";
        self.run(sql!(update, job.task, job.subject, job.revision, due_at, now)).await.map(drop)
    }
}
