//! Instance messaging: telling a peer that something it served is invalid.

use std::sync::Arc;

use versia_client::Instance;
use versia_entity::{EntityType, Faults, FullReference, Host, extensions::instance_messaging::NAME};
use versia_store::jobs::Job;

use super::Rule;
use crate::{
    jobs::Task,
    node::Node,
    problem::{Problem, Result},
};

/// Well within what a peer takes, even at four bytes each.
const MESSAGE_CHARACTERS: usize = 3000;
const TELL: Task = Task { name: "tell", run: |node, job| Box::pin(tell(node, job)) };

pub struct Messaging;

impl Rule for Messaging {
    fn concerns(&self, _: &EntityType) -> bool {
        false
    }

    fn tasks(&self) -> &'static [Task] {
        &[TELL]
    }
}

pub async fn tell_of_invalid(node: &Node, peer: &Instance, about: &FullReference, faults: &Faults) -> Result<()> {
    if !peer.extensions.iter().any(|extension| extension == NAME) {
        return Ok(());
    }
    let reasons: String = faults.iter().map(|fault| format!("\n- {}: {}", fault.pointer, fault.detail)).collect();
    let text = format!("{} fetched {about} and cannot use it, because it is invalid:{reasons}", node.domain());
    let job = Job { detail: text.chars().take(MESSAGE_CHARACTERS).collect(), ..TELL.job(&peer.domain, &peer.domain) };
    Ok(node.store.write(async move |tx| tx.queue_once(&job, versia_store::now()).await).await?)
}

/// Always ends as given up, which is what keeps a second message from being queued for an hour.
async fn tell(node: Arc<Node>, job: Job) -> Result<()> {
    let host = Host::parse(&job.subject).map_err(Problem::internal)?;
    node.refuse_blocked(&host)?;
    let outcome = node.client.message(&host, &job.detail).await;
    Err(Problem::conflict(outcome.map_or_else(|error| error.to_string(), |()| "told once".into())))
}
