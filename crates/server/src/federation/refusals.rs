//! The latest refused requests. They gather in memory, so that a stranger cannot make the node sync its disk.

use std::collections::VecDeque;

use parking_lot::Mutex;
use versia_entity::Domain;
use versia_store::reports::{KEPT_REFUSALS, Refusal};

use crate::{node::Node, problem::Problem};

const DETAIL_CHARACTERS: usize = 500;

#[derive(Default)]
pub struct Refusals(Mutex<VecDeque<Refusal>>);

impl Node {
    /// Notes a refusal and hands the problem back.
    pub fn refuse(&self, domain: Option<&Domain>, problem: Problem) -> Problem {
        self.metrics.refused.inc();
        let detail: String = problem.detail.chars().take(DETAIL_CHARACTERS).collect();
        let (domain, status) = (domain.map(ToString::to_string), problem.status.as_u16().into());
        tracing::debug!(?domain, status, ?detail, "refused a request");
        let mut waiting = self.refusals.0.lock();
        if waiting.len() as i64 >= KEPT_REFUSALS {
            waiting.pop_front();
        }
        waiting.push_back(Refusal { id: 0, at: versia_store::now(), domain, status, detail });
        problem
    }

    pub async fn store_refusals(&self) -> versia_store::Result<()> {
        let waiting = Vec::from(std::mem::take(&mut *self.refusals.0.lock()));
        if waiting.is_empty() {
            return Ok(());
        }
        self.store.write(async move |tx| tx.add_refusals(&waiting).await).await
    }
}
