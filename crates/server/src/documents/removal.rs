//! Destroying documents and vaults. They are out of reach at once; a job takes what one transaction cannot.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{jobs::Job, page::MAX_PAGE_BYTES};

use super::not_found;
use crate::{
    jobs::Task,
    node::Node,
    problem::{Problem, Result},
    rules::Context,
};

pub const TASKS: &[Task] = &[CLEAR_VERSIONS, CLEAR_VAULT];
const CLEAR_VERSIONS: Task = Task { name: "clear-versions", run: |node, job| Box::pin(clear_versions(node, job)) };
const CLEAR_VAULT: Task = Task { name: "clear-vault", run: |node, job| Box::pin(clear_vault(node, job)) };

/// A transaction takes no further document after this many, or a page's worth of bytes, or this many deliveries.
const DOCUMENTS_AT_ONCE: usize = 16;
const DELIVERIES_AT_ONCE: usize = 1000;

async fn clear_versions(node: Arc<Node>, job: Job) -> Result<()> {
    node.transact(async move |cx| cx.clear_versions(&job.subject).await.map(drop)).await
}

async fn clear_vault(node: Arc<Node>, job: Job) -> Result<()> {
    let owner = FullReference::parse(&job.subject).map_err(Problem::internal)?;
    let through = job.detail.parse().map_err(Problem::internal)?;
    node.transact(async move |cx| cx.clear_vault(&owner, through).await).await
}

impl Node {
    /// Destroys every version, and withdraws the shared copy.
    pub async fn delete_document(self: &Arc<Self>, owner: &FullReference, id: &str) -> Result<()> {
        let (owner, id) = (owner.clone(), id.to_lowercase());
        self.transact(async move |cx| cx.remove_document(&owner, &id).await.map(drop)).await
    }
}

impl Context<'_> {
    /// Destroys a deleted user's vault, and withdraws what they shared from it.
    pub async fn remove_vault(&self, owner: &FullReference) -> Result<()> {
        match self.tx.remove_vault_key(owner).await? {
            Some(latest) => self.clear_vault(owner, latest).await,
            None => Ok(()),
        }
    }

    /// `through` spares the documents of a later user with the same id.
    async fn clear_vault(&self, owner: &FullReference, through: i64) -> Result<()> {
        let (mut bytes, mut deliveries) = (0, 0);
        for (done, id) in self.tx.document_ids(owner, through, DOCUMENTS_AT_ONCE + 1).await?.iter().enumerate() {
            if done == DOCUMENTS_AT_ONCE || bytes >= MAX_PAGE_BYTES || deliveries >= DELIVERIES_AT_ONCE {
                let job = Job { detail: through.to_string(), ..CLEAR_VAULT.job(owner, "") };
                return Ok(self.tx.queue_again(&job, self.now).await?);
            }
            deliveries += self.node.shared_with(self.tx, id).await?.len();
            bytes += self.remove_document(owner, id).await?;
        }
        Ok(())
    }

    /// Returns the bytes that it destroyed.
    async fn remove_document(&self, owner: &FullReference, id: &str) -> Result<usize> {
        if !self.tx.unlist_document(owner, id).await? {
            return Err(not_found());
        }
        self.withdraw_copy(id).await?;
        self.tx.forget_copy_id(id).await?;
        self.clear_versions(id).await
    }

    async fn clear_versions(&self, id: &str) -> Result<usize> {
        let (bytes, some_left) = self.tx.remove_some_versions(id).await?;
        if some_left {
            self.tx.queue_again(&CLEAR_VERSIONS.job(id, ""), self.now).await?;
        }
        Ok(bytes)
    }
}
