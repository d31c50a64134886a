//! Removing an entity, with all that belongs to it.

use std::sync::Arc;

use versia_entity::{Body, Domain, EntityType, FullReference, User};
use versia_store::{entities::Stored, events::NewEvent, jobs::Job};

use super::{Context, concerned, fetching::subject};
use crate::{
    jobs::Task,
    node::Node,
    problem::{Problem, Result},
};

/// Entities removed in one transaction; a job takes the rest.
const BATCH: usize = 100;

pub const TASKS: &[Task] = &[CLEAR, PURGE];
const PURGE: Task = Task { name: "purge", run: |node, job| Box::pin(purge(node, job)) };
const CLEAR: Task = Task { name: "clear", run: |node, job| Box::pin(clear(node, job)) };

async fn clear(node: Arc<Node>, job: Job) -> Result<()> {
    let owner = subject(&job)?;
    node.transact(async move |cx| {
        if cx.clear_belongings(&owner).await? {
            cx.tx.unsuspend(&owner).await?;
        }
        Ok(())
    })
    .await
}

impl Node {
    /// Starts removing everything stored of a blocked domain and its blocked subdomains, follows included.
    pub async fn purge(self: &Arc<Self>, domain: &Domain) -> Result<()> {
        if !self.is_blocked(domain) {
            return Err(Problem::conflict(format!("{domain} is not blocked; only a blocked domain can be purged")));
        }
        let domains = self.store.read().peers_under(domain).await?;
        self.transact(async move |cx| {
            for domain in &domains {
                cx.tx.queue_again(&PURGE.job(domain, ""), cx.now).await?;
            }
            Ok(())
        })
        .await
    }
}

async fn purge(node: Arc<Node>, job: Job) -> Result<()> {
    let domain = Domain::parse(&job.subject).map_err(Problem::internal)?;
    node.refresh().await.map_err(|error| Problem::unavailable(error, std::time::Duration::ZERO))?;
    if !node.is_blocked(&domain) {
        return Ok(());
    }
    node.transact(async move |cx| {
        let entities = cx.tx.entities_of_domain(&domain, BATCH).await?;
        for stored in &entities {
            cx.tx.forget_entity(&stored.header.reference).await?;
            cx.undo(stored).await?;
        }
        if entities.len() + cx.tx.delete_edges_of_domain(&domain, BATCH).await? > 0 {
            cx.tx.queue_again(&job, cx.now).await?;
        }
        Ok(())
    })
    .await
}

impl Context<'_> {
    /// Deletes an entity for good: it goes if it is stored, and no late copy comes back.
    pub async fn delete(&self, reference: &FullReference) -> Result<()> {
        let Some(stored) = self.find(reference).await? else {
            // What was never fetched may be a user, whose notes and follows are here all the same.
            return self.bury(reference, &EntityType::of::<User>()).await;
        };
        self.tx.record(NewEvent::about("deleted", &stored.header), self.now);
        self.bury(reference, &stored.header.kind).await?;
        self.undo(&stored).await
    }

    pub(super) async fn bury(&self, reference: &FullReference, kind: &EntityType) -> Result<()> {
        self.tx.add_tombstone(reference, None, self.now).await?;
        self.tx.delete_entity(reference).await?;
        if !self.clear_belongings(reference).await? && *kind == User::TYPE {
            // Hides the rest until the job has removed it.
            self.tx.suspend(reference, "deleted", self.now).await?;
        }
        Ok(())
    }

    /// Removes a stored entity and leaves no tombstone, as when a later one takes its place.
    pub async fn remove(&self, stored: &Stored) -> Result<()> {
        self.tx.record(NewEvent::about("deleted", &stored.header), self.now);
        self.tx.delete_entity(&stored.header.reference).await?;
        if stored.header.parent.is_some() {
            self.tx.set_grants(&stored.header.reference, std::iter::empty()).await?;
        }
        self.undo(stored).await
    }

    async fn undo(&self, stored: &Stored) -> Result<()> {
        for rule in concerned(&stored.header.kind) {
            rule.removed(self, stored).await?;
        }
        Ok(())
    }

    /// Returns whether they are all gone; if not, a job goes on.
    async fn clear_belongings(&self, owner: &FullReference) -> Result<bool> {
        let belongings = self.tx.belongings(owner, BATCH).await?;
        for stored in &belongings {
            let reference = &stored.header.reference;
            self.remove(stored).await?;
            if stored.header.parent.is_none() {
                self.tx.add_tombstone(reference, None, self.now).await?;
                if self.tx.circumstances(Some(reference), None).await?.has_dependents {
                    Box::pin(self.clear_belongings(reference)).await?;
                }
            }
        }
        let done = belongings.len() < BATCH;
        if !done {
            self.tx.queue_again(&CLEAR.job(owner, ""), self.now).await?;
        }
        Ok(done)
    }
}
