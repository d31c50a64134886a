//! Destroying documents and vaults. They are out of reach at once; a job takes what one transaction cannot.

use std::sync::Arc;

use async_trait::async_trait;
use versia_entity::{Body, EntityType, FullReference, User};
use versia_store::{entities::Stored, jobs::Job, page::MAX_PAGE_BYTES};

use super::{Documents, not_found};
use crate::{
    jobs::Task,
    problem::{Problem, Result},
    rules::{Context, Rule, Rules},
    sharing,
};

pub const TASKS: &[Task<Rules>] = &[CLEAR_VERSIONS, CLEAR_VAULT];
const CLEAR_VERSIONS: Task<Rules> =
    Task { name: "clear-versions", run: |rules, job| Box::pin(run_clear_versions(rules, job)) };
const CLEAR_VAULT: Task<Rules> = Task { name: "clear-vault", run: |rules, job| Box::pin(run_clear_vault(rules, job)) };

/// A transaction takes no further document after this many, or a page's worth of bytes, or this many deliveries.
const DOCUMENTS_AT_ONCE: usize = 16;
const DELIVERIES_AT_ONCE: usize = 1000;

async fn run_clear_versions(rules: Arc<Rules>, job: Job) -> Result<()> {
    rules.transact(async move |cx| clear_versions(cx, &job.subject).await.map(drop)).await
}

async fn run_clear_vault(rules: Arc<Rules>, job: Job) -> Result<()> {
    let owner = FullReference::parse(&job.subject).map_err(Problem::internal)?;
    let through = job.detail.parse().map_err(Problem::internal)?;
    rules.transact(async move |cx| clear_vault(cx, &owner, through).await).await
}

impl Documents {
    /// Destroys every version, and withdraws the shared copy.
    pub async fn delete(&self, owner: &FullReference, id: &str) -> Result<()> {
        let (owner, id) = (owner.clone(), id.to_lowercase());
        self.rules.transact(async move |cx| remove_document(cx, &owner, &id).await.map(drop)).await
    }
}

/// Destroys a deleted user's vault, and withdraws what they shared from it.
pub struct VaultRemoval;

#[async_trait(?Send)]
impl Rule for VaultRemoval {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == User::TYPE
    }

    async fn removed(&self, cx: &Context<'_>, user: &Stored) -> Result<()> {
        let owner = &user.header.reference;
        if cx.is_local(owner)
            && let Some(latest) = cx.tx.remove_vault_key(owner).await?
        {
            clear_vault(cx, owner, latest).await?;
        }
        Ok(())
    }
}

/// `through` spares the documents of a later user with the same id.
async fn clear_vault(cx: &Context<'_>, owner: &FullReference, through: i64) -> Result<()> {
    let (mut bytes, mut deliveries) = (0, 0);
    for (done, id) in cx.tx.document_ids(owner, through, DOCUMENTS_AT_ONCE + 1).await?.iter().enumerate() {
        if done == DOCUMENTS_AT_ONCE || bytes >= MAX_PAGE_BYTES || deliveries >= DELIVERIES_AT_ONCE {
            let job = Job { detail: through.to_string(), ..CLEAR_VAULT.job(owner, "") };
            return Ok(cx.tx.queue_again(&job, cx.now).await?);
        }
        deliveries += sharing::copy_count(cx.tx, cx.instance, id).await?;
        bytes += remove_document(cx, owner, id).await?;
    }
    Ok(())
}

/// Returns the bytes that it destroyed.
async fn remove_document(cx: &Context<'_>, owner: &FullReference, id: &str) -> Result<usize> {
    if !cx.tx.unlist_document(owner, id).await? {
        return Err(not_found());
    }
    sharing::withdraw_copies(cx, id).await?;
    cx.tx.forget_copy_id(id).await?;
    clear_versions(cx, id).await
}

async fn clear_versions(cx: &Context<'_>, id: &str) -> Result<usize> {
    let (bytes, some_left) = cx.tx.remove_some_versions(id).await?;
    if some_left {
        cx.tx.queue_again(&CLEAR_VERSIONS.job(id, ""), cx.now).await?;
    }
    Ok(bytes)
}
