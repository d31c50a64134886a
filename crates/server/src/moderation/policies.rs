//! Which domains the node federates with.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use versia_entity::Domain;
use versia_store::{
    Db,
    moderation::{Policy, Standing},
};

use super::marks::mark_peers;
use crate::{
    config::{Config, Mode},
    node::Node,
    problem::{Problem, Result},
};

const MAX_COMMENT_CHARACTERS: usize = 10_000;

pub struct Policies {
    own: Domain,
    mode: Mode,
    by_domain: HashMap<Domain, Standing>,
}

impl Policies {
    pub fn new(config: &Config, policies: Vec<Policy>) -> Self {
        let by_domain = policies.into_iter().map(|policy| (policy.domain, policy.standing)).collect();
        Self { own: config.instance.domain.clone(), mode: config.federation.mode, by_domain }
    }

    /// Just the stored policies that decide about these hosts.
    pub async fn covering(db: &Db, config: &Config, hosts: impl Iterator<Item = &str>) -> versia_store::Result<Self> {
        let names = BTreeSet::from_iter(hosts.flat_map(names_covering));
        Ok(Self::new(config, db.policies_of(&Vec::from_iter(names)).await?))
    }

    /// Takes up policies that were set, or with `None` lifted.
    pub fn update(&mut self, changes: Vec<(Domain, Option<Standing>)>) {
        for (domain, standing) in changes {
            match standing {
                Some(standing) => self.by_domain.insert(domain, standing),
                None => self.by_domain.remove(&domain),
            };
        }
    }

    /// The most specific policy decides. On an allowlist a limit admits nobody by itself, so that importing
    /// someone's blocklist cannot open the door.
    pub fn standing(&self, host: &str) -> Standing {
        let name = host.split(':').next().unwrap_or(host);
        if self.own == name {
            return Standing::Allow;
        }
        let mut policies = names_covering(name).filter_map(|name| self.by_domain.get(name).copied());
        match (policies.next(), self.mode) {
            (None, Mode::Open) => Standing::Allow,
            (None, Mode::Allowlist) => Standing::Block,
            (Some(Standing::Limit), Mode::Allowlist) if !policies.any(|wider| wider == Standing::Allow) => {
                Standing::Block
            }
            (Some(standing), _) => standing,
        }
    }
}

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
    if set.iter().any(|policy| policy.domain == *node.domain()) {
        return Err(Problem::invalid("/domain", "the node's own domain cannot have a policy"));
    }
    let changed: Vec<_> = set.iter().map(|policy| &policy.domain).chain(&lift).cloned().collect();
    let node = node.clone();
    // A task of its own, so that a caller who hangs up leaves nothing half done.
    let work = tokio::spawn(async move {
        node.transact(async move |cx| {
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

/// A host's name without its port, then each of its parents.
fn names_covering(host: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(host.split(':').next(), |name| name.split_once('.').map(|(_, parent)| parent))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn policies(mode: Mode, listed: &[(&str, Standing)]) -> Policies {
        let by_domain = listed.iter().map(|(domain, standing)| (domain.parse().unwrap(), *standing)).collect();
        Policies { own: "me.bad.test".parse().unwrap(), mode, by_domain }
    }

    #[test]
    fn the_most_specific_policy_covers_subdomains_and_ports() {
        let policies = policies(Mode::Open, &[("bad.test", Standing::Block), ("ok.bad.test", Standing::Allow)]);
        for host in ["bad.test", "a.b.bad.test", "bad.test:8443"] {
            assert_eq!(policies.standing(host), Standing::Block, "{host}");
        }
        for host in ["notbad.test", "x.ok.bad.test", "me.bad.test"] {
            assert_eq!(policies.standing(host), Standing::Allow, "{host}");
        }
    }

    #[test]
    fn on_an_allowlist_a_limit_alone_admits_nobody() {
        let listed = [("a.test", Standing::Allow), ("loud.a.test", Standing::Limit), ("b.test", Standing::Limit)];
        let policies = policies(Mode::Allowlist, &listed);
        let standings = ["x.a.test", "loud.a.test", "b.test", "c.test"].map(|host| policies.standing(host));
        assert_eq!(standings, [Standing::Allow, Standing::Limit, Standing::Block, Standing::Block]);
    }
}
