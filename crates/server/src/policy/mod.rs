//! Which domains the node federates with.

use std::{collections::HashMap, sync::Arc};

use versia_entity::Domain;
use versia_store::moderation::{Policy, Standing};

use crate::{
    config::{Config, Mode},
    node::Node,
    problem::{Problem, Result},
};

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

    /// The most specific policy decides. On an allowlist a limit admits nobody by itself, so that importing
    /// someone's blocklist cannot open the door.
    pub fn standing(&self, host: &str) -> Standing {
        let name = host.split(':').next().unwrap_or(host);
        if self.own == name {
            return Standing::Allow;
        }
        let parents = std::iter::successors(Some(name), |name| name.split_once('.').map(|(_, parent)| parent));
        let mut policies = parents.filter_map(|name| self.by_domain.get(name).copied());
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

/// Sets and lifts policies in one step. With neither, it brings stored content in line with `federation.mode`.
pub async fn change(node: &Arc<Node>, set: Vec<Policy>, lift: Vec<Domain>) -> Result<()> {
    if set.iter().any(|policy| policy.domain == *node.domain()) {
        return Err(Problem::invalid("/domain", "the node's own domain cannot have a policy"));
    }
    node.transact(async move |cx| {
        for policy in &set {
            cx.tx.put_policy(policy, cx.now).await?;
        }
        for domain in &lift {
            cx.tx.delete_policy(domain).await?;
        }
        let policies = Policies::new(&cx.node.config, cx.tx.policies().await?);
        cx.tx.apply_standings(|domain| policies.standing(domain), cx.now).await?;
        if !(set.is_empty() && lift.is_empty()) {
            cx.tx.raise_revision().await?;
        }
        Ok(())
    })
    .await?;
    node.refresh().await.map_err(Problem::internal)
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
