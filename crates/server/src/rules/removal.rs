//! Removing an entity, with all that belongs to it.

use std::sync::Arc;

use versia_entity::{Body, EntityType, FullReference, User};
use versia_store::{entities::Stored, events::NewEvent, jobs::Job};

use super::{Context, concerned, fetching::subject};
use crate::{jobs::Task, node::Node, problem::Result};

/// Entities removed in one transaction; a job takes the rest.
const BATCH: usize = 100;

pub const TASKS: &[Task] = &[CLEAR];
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
