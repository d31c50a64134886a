//! Setting and lifting a domain's policy.

use std::sync::Arc;

use versia_entity::Domain;
use versia_store::moderation::Policy;

use super::marks::mark_peers;
use crate::{
    node::Node,
    problem::{Problem, Result},
};

const MAX_COMMENT_CHARACTERS: usize = 10_000;

/// A domain's own policy.
pub async fn of(node: &Node, domain: &Domain) -> Result<Option<Policy>> {
    Ok(node.store.point().policies_of(&[domain]).await?.pop())
}

/// Sets a policy as an operator has written it.
pub async fn set(node: &Arc<Node>, policy: Policy) -> Result<()> {
    check_comment(&policy.comment).map_err(|why| Problem::invalid("/comment", why))?;
    change(node, vec![policy], Vec::new()).await
}

/// Sets and lifts a few policies in one step.
pub async fn change(node: &Arc<Node>, set: Vec<Policy>, lift: Vec<Domain>) -> Result<()> {
    if set.iter().any(|policy| policy.domain == *node.instance.domain()) {
        return Err(Problem::invalid("/domain", "the node's own domain cannot have a policy"));
    }
    let changed: Vec<_> = set.iter().map(|policy| &policy.domain).chain(&lift).cloned().collect();
    let node = node.clone();
    // A task of its own, so that a caller who hangs up leaves nothing half done.
    let work = tokio::spawn(async move {
        node.rules
            .transact(async move |cx| {
                cx.tx.put_policies(&set, cx.now).await?;
                for domain in &lift {
                    cx.tx.delete_policy(domain).await?;
                }
                Ok(cx.tx.raise_revision().await?)
            })
            .await?;
        for domain in &changed {
            mark_peers(&node, Some(domain)).await?;
        }
        Ok(())
    });
    work.await.map_err(Problem::internal)?
}

/// For the comment of a policy or a suspension.
pub fn check_comment(comment: &str) -> Result<(), String> {
    match comment.chars().count() {
        0..=MAX_COMMENT_CHARACTERS => Ok(()),
        length => Err(format!("the comment has {length} characters, and may have at most {MAX_COMMENT_CHARACTERS}")),
    }
}
