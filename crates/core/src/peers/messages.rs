//! Instance messaging: telling a peer that something it served is invalid.

use std::sync::Arc;

use versia_client::Instance;
use versia_entity::{Faults, FullReference, Host, extensions::instance_messaging::NAME};
use versia_store::jobs::Job;

use super::fetch::Fetcher;
use crate::{
    jobs::Task,
    problem::{Problem, Result},
};

/// Well within what a peer takes, even at four bytes each.
const MESSAGE_CHARACTERS: usize = 3000;
pub const TASKS: &[Task<Fetcher>] = &[TELL];
const TELL: Task<Fetcher> = Task { name: "tell", run: |fetcher, job| Box::pin(tell(fetcher, job)) };

pub async fn tell_of_invalid(fetcher: &Fetcher, peer: &Instance, about: &FullReference, faults: &Faults) -> Result<()> {
    if !peer.extensions.iter().any(|extension| extension == NAME) {
        return Ok(());
    }
    let reasons: String = faults.iter().map(|fault| format!("\n- {}: {}", fault.pointer, fault.detail)).collect();
    let text =
        format!("{} fetched {about} and cannot use it, because it is invalid:{reasons}", fetcher.instance.domain());
    let job = Job { detail: text.chars().take(MESSAGE_CHARACTERS).collect(), ..TELL.job(&peer.domain, &peer.domain) };
    Ok(fetcher.store.write(async move |tx| tx.queue_once(&job, versia_store::now()).await).await?)
}

/// Always ends as given up, which is what keeps a second message from being queued for an hour.
async fn tell(fetcher: Arc<Fetcher>, job: Job) -> Result<()> {
    let host = Host::parse(&job.subject).map_err(Problem::internal)?;
    fetcher.instance.refuse_blocked(&host)?;
    let outcome = fetcher.client.message(&host, &job.detail).await;
    Err(Problem::conflict(outcome.map_or_else(|error| error.to_string(), |()| "told once".into())))
}
