//! Taking in what other instances send.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::{Semaphore, SemaphorePermit};
use versia_client::quirks::read_entity;
use versia_store::Store;

use super::verify::Verified;
use crate::{
    instance::LocalInstance,
    metrics::Metrics,
    problem::{Problem, Result},
    rules::{Change, FETCH_BUDGET, Origin, Rules},
};

/// Parsed, each value takes some hundred bytes. So only a few bodies with more than this many are worked on at once.
const MANY_VALUES: usize = 2000;
const LARGE_TREES: usize = 2;

pub struct Inbox {
    instance: Arc<LocalInstance>,
    store: Store,
    rules: Arc<Rules>,
    metrics: Arc<Metrics>,
    large_trees: Semaphore,
}

impl Inbox {
    pub(crate) fn new(
        instance: &Arc<LocalInstance>,
        store: &Store,
        rules: &Arc<Rules>,
        metrics: &Arc<Metrics>,
    ) -> Self {
        Self {
            instance: instance.clone(),
            store: store.clone(),
            rules: rules.clone(),
            metrics: metrics.clone(),
            large_trees: Semaphore::new(LARGE_TREES),
        }
    }

    /// Returns once the entity, and all that follows from it, is on disk.
    pub async fn receive(&self, request: &Verified) -> Result<()> {
        if request.signer() == self.instance.domain() {
            return Err(Problem::forbidden("the node signed this itself, so it is a replay"));
        }
        let _turn = self.turn_to_parse(request.body()).await;
        let change = Change {
            entity: read_entity(request.body(), self.instance.config.federation.strict)?,
            body: request.body().clone(),
            source: request.signer().clone(),
            origin: Origin::Inbox,
            signed_at: request.signed_at(),
            budget: FETCH_BUDGET,
        };
        self.rules.apply(change).await?;
        self.metrics.received.inc();
        Ok(())
    }

    /// Keeps an unsigned message for the operator.
    pub async fn receive_message(&self, body: Bytes) -> Result<()> {
        let text = String::from_utf8(body.into()).map_err(|_| Problem::invalid("", "a message is text in UTF-8"))?;
        if text.trim().is_empty() {
            return Err(Problem::invalid("", "the message is empty"));
        }
        Ok(self.store.write(async move |tx| tx.add_message(&text, versia_store::now()).await).await?)
    }

    /// Waits until there is memory to parse a JSON body. The permit is to be kept as long as the result.
    async fn turn_to_parse(&self, body: &[u8]) -> Option<SemaphorePermit<'_>> {
        memchr::memchr3_iter(b',', b'{', b'[', body).nth(MANY_VALUES)?;
        self.large_trees.acquire().await.ok()
    }
}
