//! Changes that concern more rows than one write may take. They count at once, and a job brings the rows in line.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{jobs::Job, visibility::Scope};

use super::{Context, Rules, subject};
use crate::{jobs, jobs::Task, problem::Result};

pub const TASKS: &[Task<Rules>] = &[RECOUNT, RESCOPE];
const RECOUNT: Task<Rules> = Task { name: "recount", run: |rules, job| Box::pin(recount(rules, job)) };
const RESCOPE: Task<Rules> = Task { name: "rescope", run: |rules, job| Box::pin(rescope(rules, job)) };

impl Context<'_> {
    /// Follows a suspension, or its end.
    pub async fn recount(&self, user: &FullReference) -> Result<()> {
        Ok(self.tx.queue_again(&RECOUNT.job(user, ""), self.now).await?)
    }

    /// Passes an entity's scope on to what it guards.
    pub(super) async fn rescope(&self, guard: &FullReference, scope: &Scope) -> Result<()> {
        self.tx.begin_rescope(guard, scope).await?;
        if self.tx.rescope_some(guard).await? {
            self.tx.queue_again(&RESCOPE.job(guard, ""), self.now).await?;
        }
        Ok(())
    }
}

async fn recount(rules: Arc<Rules>, job: Job) -> Result<()> {
    let step = |user| rules.transact(async move |cx| Ok(cx.tx.recount_some(&user).await?));
    let user = subject(&job)?;
    jobs::in_steps(&rules.store, &job, || step(user.clone())).await
}

async fn rescope(rules: Arc<Rules>, job: Job) -> Result<()> {
    let step = |guard| rules.transact(async move |cx| Ok(cx.tx.rescope_some(&guard).await?));
    let guard = subject(&job)?;
    jobs::in_steps(&rules.store, &job, || step(guard.clone())).await
}
