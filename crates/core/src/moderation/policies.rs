//! Setting and lifting a domain's policy.

use std::sync::Arc;

use versia_entity::Domain;
use versia_store::Store;
pub use versia_store::moderation::{Policy, Standing};

use crate::{
    auth::staff::Administrator,
    instance::LocalInstance,
    problem::{Problem, Result},
    rules::Rules,
};

const MAX_COMMENT_CHARACTERS: usize = 10_000;

pub struct Policies {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
}

impl Policies {
    /// A domain's own policy.
    pub async fn of(&self, domain: &Domain) -> Result<Option<Policy>> {
        Ok(self.store.lookup().policies_of(&[domain]).await?.pop())
    }

    /// The own policies of those of the domains that have one.
    pub async fn of_each(&self, domains: &[&str]) -> Result<Vec<Policy>> {
        Ok(self.store.read().policies_of(domains).await?)
    }

    /// Sets a policy as an operator has written it.
    pub async fn set(self: &Arc<Self>, by: &Administrator, policy: Policy) -> Result<()> {
        check_comment(&policy.comment).map_err(|why| Problem::invalid("/comment", why))?;
        self.change(by, vec![policy], Vec::new()).await
    }

    /// Changes how a domain is treated, and keeps its comment.
    pub async fn set_standing(self: &Arc<Self>, by: &Administrator, domain: Domain, standing: Standing) -> Result<()> {
        let comment = self.of(&domain).await?.map(|policy| policy.comment).unwrap_or_default();
        self.change(by, vec![Policy { domain, standing, comment }], Vec::new()).await
    }

    pub async fn lift(self: &Arc<Self>, by: &Administrator, domain: Domain) -> Result<()> {
        self.change(by, Vec::new(), vec![domain]).await
    }

    /// Starts removing everything stored of a blocked domain and its blocked subdomains, follows included.
    pub async fn purge(&self, by: &Administrator, domain: &Domain) -> Result<()> {
        if !self.instance.is_blocked(domain) {
            return Err(Problem::conflict(format!("{domain} is not blocked; only a blocked domain can be purged")));
        }
        self.rules.queue_purge(domain).await?;
        let (by, domain) = (by.clone(), domain.clone());
        self.store.write(async move |tx| by.log(tx, "purge", &domain, "").await).await
    }

    /// Sets and lifts a few policies in one step.
    async fn change(self: &Arc<Self>, by: &Administrator, set: Vec<Policy>, lift: Vec<Domain>) -> Result<()> {
        if set.iter().any(|policy| policy.domain == *self.instance.domain()) {
            return Err(Problem::invalid("/domain", "the node's own domain cannot have a policy"));
        }
        let changed: Vec<_> = set.iter().map(|policy| &policy.domain).chain(&lift).cloned().collect();
        let (policies, by) = (self.clone(), by.clone());
        // A task of its own, so that a caller who hangs up leaves nothing half done.
        let work = tokio::spawn(async move {
            policies
                .rules
                .transact(async move |cx| {
                    cx.tx.put_policies(&set, cx.now).await?;
                    for policy in &set {
                        by.log(cx.tx, policy.standing.as_str(), &policy.domain, &policy.comment).await?;
                    }
                    for domain in &lift {
                        cx.tx.delete_policy(domain).await?;
                        by.log(cx.tx, "lift_policy", domain, "").await?;
                    }
                    Ok(cx.tx.raise_revision().await?)
                })
                .await?;
            for domain in &changed {
                policies.update_standings(Some(domain)).await?;
            }
            Ok(())
        });
        work.await.map_err(Problem::internal)?
    }
}

/// For the comment of a policy or a suspension.
pub fn check_comment(comment: &str) -> Result<(), String> {
    match comment.chars().count() {
        0..=MAX_COMMENT_CHARACTERS => Ok(()),
        length => Err(format!("the comment has {length} characters, and may have at most {MAX_COMMENT_CHARACTERS}")),
    }
}
