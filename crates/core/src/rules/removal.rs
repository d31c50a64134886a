//! Removing an entity, with all that belongs to it.
//!
//! A write removes what its [`Budget`] covers, and a job does the rest, which is hidden meanwhile. Each thing goes
//! after what hangs on it, so what is left can always be found again from the deleted entity alone.

use std::sync::Arc;

use versia_entity::{Domain, FullReference};
use versia_store::{
    entities::{Budget, Stored},
    events::NewEvent,
    jobs::Job,
};

use super::{Context, Rules, fetching::subject};
use crate::{
    jobs::{self, Task},
    problem::{Problem, Result},
};

/// Of each of the three kinds that a domain has, the follows and subscriptions that one write purges.
const RELATIONSHIPS_AT_ONCE: usize = 50;
/// The subdomains whose purge one write queues.
const PURGES_AT_ONCE: usize = 500;
/// The entities that a purge holds in memory.
const READ_AT_ONCE: usize = 8;

pub const TASKS: &[Task<Rules>] = &[CLEAR, PURGE];
const PURGE: Task<Rules> = Task { name: "purge", run: |rules, job| Box::pin(purge(rules, job)) };
const CLEAR: Task<Rules> = Task { name: "clear", run: |rules, job| Box::pin(clear(rules, job)) };

async fn clear(rules: Arc<Rules>, job: Job) -> Result<()> {
    let owner = subject(&job)?;
    jobs::in_steps(&rules.store, &job, || clear_some(&rules, owner.clone())).await
}

async fn clear_some(rules: &Arc<Rules>, owner: FullReference) -> Result<bool> {
    rules
        .transact(async move |cx| {
            let is_done = cx.clear_belongings(&owner, &mut Budget::default()).await?;
            // Release 0.1.0 hid a deleted user's belongings with a suspension instead.
            if is_done && !cx.tx.end_removal(&owner).await? {
                cx.tx.unsuspend(&owner).await?;
                cx.recount(&owner).await?;
            }
            Ok(!is_done)
        })
        .await
}

impl Rules {
    /// Queues a job for the domain and for each known subdomain, which does nothing unless that one is blocked.
    pub async fn queue_purge(self: &Arc<Self>, domain: &Domain) -> Result<()> {
        for domains in self.store.read().peers_under(domain).await?.chunks(PURGES_AT_ONCE) {
            let jobs: Vec<_> = domains.iter().map(|domain| PURGE.job(domain, "")).collect();
            self.transact(async move |cx| {
                for job in &jobs {
                    cx.tx.queue_again(job, cx.now).await?;
                }
                Ok(())
            })
            .await?;
        }
        Ok(())
    }
}

async fn purge(rules: Arc<Rules>, job: Job) -> Result<()> {
    let domain = Domain::parse(&job.subject).map_err(Problem::internal)?;
    rules.instance.refresh().await.map_err(|error| Problem::unavailable(error, std::time::Duration::ZERO))?;
    jobs::in_steps(&rules.store, &job, || purge_some(&rules, domain.clone())).await
}

async fn purge_some(rules: &Arc<Rules>, domain: Domain) -> Result<bool> {
    if !rules.instance.is_blocked(&domain) {
        return Ok(false);
    }
    rules
        .transact(async move |cx| {
            // These go first and whole, so that no follow is half gone if the block is lifted meanwhile.
            if cx.tx.delete_relationships_of_domain(&domain, RELATIONSHIPS_AT_ONCE).await? > 0 {
                return Ok(true);
            }
            let budget = &mut Budget::default();
            while let entities = cx.tx.entities_of_domain(&domain, READ_AT_ONCE).await?
                && !entities.is_empty()
            {
                for stored in &entities {
                    if !cx.tx.forget_within(&stored.header.reference, budget).await? {
                        return Ok(true);
                    }
                    cx.undo(stored).await?;
                }
            }
            Ok(false)
        })
        .await
}

impl Context<'_> {
    /// Deletes an entity for good: it goes if it is stored, and no late copy comes back.
    pub async fn delete(&self, reference: &FullReference) -> Result<()> {
        let Some(stored) = self.find(reference).await? else {
            // What was never fetched may be a user, whose notes and follows are here all the same.
            return self.bury(reference).await;
        };
        self.tx.add_event(NewEvent::about("deleted", &stored.header), self.now);
        self.bury(reference).await?;
        self.undo(&stored).await
    }

    pub(super) async fn bury(&self, reference: &FullReference) -> Result<()> {
        let budget = &mut Budget::default();
        self.tx.add_tombstone(reference, None, self.now).await?;
        self.tx.delete_without_links(reference, budget).await?;
        if !self.clear_belongings(reference, budget).await? {
            self.tx.begin_removal(reference).await?;
            self.tx.queue_again(&CLEAR.job(reference, ""), self.now).await?;
        }
        Ok(())
    }

    /// Removes a like, share, reaction or vote and leaves no tombstone, as when a later one takes its place.
    pub async fn remove(&self, stored: &Stored) -> Result<()> {
        self.remove_within(stored, &mut Budget::default()).await
    }

    async fn remove_within(&self, stored: &Stored, budget: &mut Budget) -> Result<()> {
        self.tx.add_event(NewEvent::about("deleted", &stored.header), self.now);
        self.tx.delete_without_links(&stored.header.reference, budget).await?;
        if stored.header.parent.is_some() {
            self.tx.set_grants(&stored.header.reference, std::iter::empty()).await?;
        }
        self.undo(stored).await
    }

    async fn undo(&self, stored: &Stored) -> Result<()> {
        for rule in self.rules.concerned(&stored.header.kind) {
            rule.removed(self, stored).await?;
        }
        Ok(())
    }

    /// Removes what hangs on a deleted entity, and what it has made. Returns whether all that is gone.
    async fn clear_belongings(&self, owner: &FullReference, budget: &mut Budget) -> Result<bool> {
        if !self.clear_dependents(owner, budget).await? {
            return Ok(false);
        }
        let made = self.tx.made_by(owner, Budget::ENTITIES).await?;
        for reference in &made {
            if budget.is_spent() {
                return Ok(false);
            }
            // A like of their own note may have gone with that.
            let Some(stored) = self.find(reference).await? else { continue };
            if stored.header.parent.is_none() {
                if !self.clear_dependents(reference, budget).await? {
                    return Ok(false);
                }
                self.tx.add_tombstone(reference, None, self.now).await?;
            }
            self.remove_within(&stored, budget).await?;
        }
        Ok(made.len() < Budget::ENTITIES)
    }

    /// Removes an entity's links, and what hangs on it. Returns whether all that is gone.
    async fn clear_dependents(&self, parent: &FullReference, budget: &mut Budget) -> Result<bool> {
        if !self.tx.delete_links(parent, budget).await? {
            return Ok(false);
        }
        let dependents = self.tx.dependents(parent, Budget::ENTITIES).await?;
        for reference in &dependents {
            if budget.is_spent() {
                return Ok(false);
            }
            if let Some(stored) = self.find(reference).await? {
                self.remove_within(&stored, budget).await?;
            }
        }
        Ok(dependents.len() < Budget::ENTITIES)
    }
}
