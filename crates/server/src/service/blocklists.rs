//! Blocklists, as policies.

use std::{collections::HashMap, sync::Arc};

use serde::Serialize;
use utoipa::ToSchema;
use versia_blocklist::{Entry, Severity};
use versia_store::moderation::{Policy, Standing};

use crate::{
    node::Node,
    policy,
    problem::{Problem, Result},
};

/// The largest list that is taken over HTTP.
pub const MAX_UPLOAD_BYTES: usize = 8 << 20;

/// What importing a list does.
#[derive(Default, Serialize, ToSchema)]
pub struct Import {
    /// The policies that are new or different.
    pub changes: Vec<PolicyChange>,
    /// The number of domains that already have the policy.
    pub unchanged: usize,
    pub skipped: Vec<SkippedLine>,
}

#[derive(Serialize, ToSchema)]
pub struct PolicyChange {
    pub domain: String,
    /// `limit` or `block`.
    pub policy: &'static str,
    pub comment: String,
}

#[derive(Serialize, ToSchema)]
pub struct SkippedLine {
    pub line: usize,
    pub text: String,
    pub reason: String,
}

impl Node {
    /// Adds to the policies, and lifts none. What the operator has allowed by name stays allowed.
    pub async fn import_blocklist(self: &Arc<Self>, file: &[u8], dry_run: bool) -> Result<Import> {
        let list = versia_blocklist::parse(file).map_err(|error| Problem::invalid("", error))?;
        let current: HashMap<_, _> =
            self.store.read().policies().await?.into_iter().map(|policy| (policy.domain.clone(), policy)).collect();
        let skipped =
            list.skipped.into_iter().map(|it| SkippedLine { line: it.line, text: it.text, reason: it.reason });
        let (mut import, mut policies) = (Import { skipped: skipped.collect(), ..Import::default() }, Vec::new());
        let is_blocked = |domain: &versia_entity::Domain| {
            domain
                .ancestors()
                .find_map(|name| current.get(name))
                .is_some_and(|policy| policy.standing == Standing::Block)
        };
        for Entry { line, domain, severity, comment } in list.entries {
            let standing = if severity == Severity::Block { Standing::Block } else { Standing::Limit };
            let mut skip = |reason: &str| {
                import.skipped.push(SkippedLine { line, text: domain.to_string(), reason: reason.into() })
            };
            match current.get(&domain) {
                _ if domain == *self.domain() => skip("it is this node's own domain"),
                Some(policy) if policy.standing == Standing::Allow => {
                    skip("it has the policy allow here; lift that first")
                }
                Some(policy) if policy.standing == standing && (comment.is_empty() || policy.comment == comment) => {
                    import.unchanged += 1
                }
                _ if standing == Standing::Limit && is_blocked(&domain) => {
                    skip("it is blocked here, and a list never weakens that")
                }
                _ => {
                    import.changes.push(PolicyChange {
                        domain: domain.to_string(),
                        policy: standing.as_str(),
                        comment: comment.clone(),
                    });
                    policies.push(Policy { domain, standing, comment });
                }
            }
        }
        import.skipped.sort_by_key(|skipped| skipped.line);
        if !dry_run && !policies.is_empty() {
            policy::change(self, policies, Vec::new()).await?;
        }
        Ok(import)
    }

    /// The blocks and limits, as Mastodon's CSV.
    pub async fn export_blocklist(&self) -> Result<String> {
        let entry = |Policy { domain, standing, comment }| {
            let severity = match standing {
                Standing::Allow => return None,
                Standing::Limit => Severity::Limit,
                Standing::Block => Severity::Block,
            };
            Some(Entry { line: 0, domain, severity, comment })
        };
        Ok(versia_blocklist::write(
            &self.store.read().policies().await?.into_iter().filter_map(entry).collect::<Vec<_>>(),
        ))
    }
}
