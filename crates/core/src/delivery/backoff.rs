//! Ending a peer's back-off. If many deliveries wait for their next try, a job makes the rest of them due.

use std::sync::Arc;

use versia_store::{Store, Tx, jobs::Job, now, page::Cursor};

use crate::{jobs::Task, problem::Result};

pub const TASKS: &[Task<Store>] = &[HASTEN];
const HASTEN: Task<Store> = Task { name: "hasten", run: |store, job| Box::pin(hasten_more(store, job)) };

pub async fn end(tx: &Tx, domain: &str) -> versia_store::Result<()> {
    hasten(tx, domain, None).await
}

async fn hasten(tx: &Tx, domain: &str, after: Option<Cursor>) -> versia_store::Result<()> {
    match tx.hasten_some(domain, after, now()).await? {
        Some(next) => tx.queue_again(&Job { detail: next.to_string(), ..HASTEN.job(domain, "") }, now()).await,
        None => Ok(()),
    }
}

async fn hasten_more(store: Arc<Store>, job: Job) -> Result<()> {
    Ok(store.write(async move |tx| hasten(tx, &job.subject, job.detail.parse().ok()).await).await?)
}
