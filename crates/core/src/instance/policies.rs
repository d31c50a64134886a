//! Which policy is in force for a domain.

use std::collections::{BTreeSet, HashMap};

use versia_entity::Domain;
use versia_store::{
    Db,
    moderation::{Policy, Standing},
};

use crate::config::{Config, Mode};

pub struct PolicyTable {
    own: Domain,
    mode: Mode,
    by_domain: HashMap<Domain, Standing>,
}

impl PolicyTable {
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

/// A host's name without its port, then each of its parents.
fn names_covering(host: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(host.split(':').next(), |name| name.split_once('.').map(|(_, parent)| parent))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn policies(mode: Mode, listed: &[(&str, Standing)]) -> PolicyTable {
        let by_domain = listed.iter().map(|(domain, standing)| (domain.parse().unwrap(), *standing)).collect();
        PolicyTable { own: "me.bad.test".parse().unwrap(), mode, by_domain }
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
