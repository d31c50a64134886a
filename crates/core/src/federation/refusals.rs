//! The latest refused requests. They gather in memory, so that a stranger cannot make the node sync its disk.

use std::{collections::VecDeque, sync::Arc};

use parking_lot::Mutex;
use versia_entity::Domain;
pub use versia_store::monitoring::Refusal;
use versia_store::{
    Store,
    monitoring::KEPT_REFUSALS,
    page::{Page, Window},
};

use crate::{
    metrics::Metrics,
    problem::{Problem, Result},
};

const DETAIL_CHARACTERS: usize = 500;

pub struct Refusals {
    pub(crate) store: Store,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) waiting: Mutex<VecDeque<Refusal>>,
}

impl Refusals {
    /// Notes a refusal and hands the problem back.
    pub fn note(&self, domain: Option<&Domain>, problem: Problem) -> Problem {
        self.metrics.refused.inc();
        let detail: String = problem.detail.chars().take(DETAIL_CHARACTERS).collect();
        let (domain, status) = (domain.map(ToString::to_string), problem.status.as_u16().into());
        tracing::debug!(?domain, status, ?detail, "refused a request");
        let mut waiting = self.waiting.lock();
        if waiting.len() as i64 >= KEPT_REFUSALS {
            waiting.pop_front();
        }
        waiting.push_back(Refusal { id: 0, at: versia_store::now(), domain, status, detail });
        problem
    }

    /// Newest first.
    pub async fn list(&self, window: Window) -> Result<Page<Refusal>> {
        self.flush().await?;
        Ok(self.store.read().refusals(window).await?)
    }

    pub(crate) async fn flush(&self) -> versia_store::Result<()> {
        let waiting = Vec::from(std::mem::take(&mut *self.waiting.lock()));
        if waiting.is_empty() {
            return Ok(());
        }
        self.store.write(async move |tx| tx.add_refusals(&waiting).await).await
    }
}
