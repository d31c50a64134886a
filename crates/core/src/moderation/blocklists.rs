//! Blocklists, as policies.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use bytes::Bytes;
use versia_blocklist::{Entry, Severity, Skipped};
use versia_entity::Domain;
use versia_store::{
    Db,
    moderation::{Policy, Standing},
};

use super::policies::{self, Policies};
use crate::{
    auth::staff::Administrator,
    problem::{Problem, Result},
};

/// The largest list that is taken over HTTP.
pub const MAX_UPLOAD_BYTES: usize = 8 << 20;
/// Other writes get their turn after so many.
const ENTRIES_PER_WRITE: usize = 256;
const LISTED_CHANGES: usize = 25_000;
const LISTED_SKIPPED: usize = 200;

/// What importing a list does.
#[derive(Default)]
pub struct Import {
    /// The first 25,000 of the policies that are new or different.
    pub changes: Vec<PolicyChange>,
    /// The number of further changes, which are made all the same.
    pub changes_left_out: usize,
    /// The number of domains that already have the policy.
    pub unchanged: usize,
    /// The first 200 of the lines that were skipped.
    pub skipped: Vec<SkippedLine>,
    /// The number of further skipped lines.
    pub skipped_left_out: usize,
    /// Given if the list is empty.
    pub warning: Option<&'static str>,
}

pub struct PolicyChange {
    /// The line of the list that asks for it.
    pub line: usize,
    pub domain: String,
    /// `limit` or `block`.
    pub policy: &'static str,
    pub comment: String,
}

pub struct SkippedLine {
    pub line: usize,
    pub text: String,
    pub reason: String,
}

impl Import {
    pub fn changed(&self) -> usize {
        self.changes.len() + self.changes_left_out
    }

    pub fn all_skipped(&self) -> usize {
        self.skipped.len() + self.skipped_left_out
    }

    fn note(&mut self, entry: &Entry, verdict: Verdict) {
        let (line, domain) = (entry.line, entry.domain.to_string());
        match verdict {
            Verdict::Unchanged => self.unchanged += 1,
            Verdict::Skip(reason) => self.skip(Skipped { line, text: domain, reason }),
            Verdict::Set => {
                let Policy { standing, comment, .. } = policy_of(entry);
                self.changes.push(PolicyChange { line, domain, policy: standing.as_str(), comment });
                if self.changes.len() >= 2 * LISTED_CHANGES {
                    self.keep_first_lines();
                }
            }
        }
    }

    fn skip(&mut self, Skipped { line, text, reason }: Skipped) {
        self.skipped.push(SkippedLine { line, text, reason });
        if self.skipped.len() >= 2 * LISTED_SKIPPED {
            self.skipped_left_out += keep_first(&mut self.skipped, LISTED_SKIPPED, |skipped| skipped.line);
        }
    }

    fn keep_first_lines(&mut self) {
        self.changes_left_out += keep_first(&mut self.changes, LISTED_CHANGES, |change| change.line);
        self.skipped_left_out += keep_first(&mut self.skipped, LISTED_SKIPPED, |skipped| skipped.line);
    }
}

/// Returns how many items went.
fn keep_first<T>(items: &mut Vec<T>, count: usize, line: impl Fn(&T) -> usize) -> usize {
    items.sort_by_key(line);
    items.drain(count.min(items.len())..).len()
}

#[derive(PartialEq)]
enum Verdict {
    Set,
    Unchanged,
    Skip(String),
}

fn policy_of(Entry { domain, severity, comment, .. }: &Entry) -> Policy {
    let standing = if *severity == Severity::Block { Standing::Block } else { Standing::Limit };
    Policy { domain: domain.clone(), standing, comment: comment.clone() }
}

/// Weighs each entry against the stored policies.
async fn judge(db: &Db, own: &Domain, entries: &[Entry]) -> Result<Vec<Verdict>> {
    let names = BTreeSet::from_iter(entries.iter().flat_map(|entry| entry.domain.ancestors()));
    let stored = db.policies_of(&Vec::from_iter(names)).await?;
    let stored: HashMap<_, _> = stored.iter().map(|policy| (policy.domain.as_str(), policy)).collect();
    let judge = |Policy { domain, standing, comment }| {
        let is_blocked = || {
            domain
                .ancestors()
                .find_map(|name| stored.get(name))
                .is_some_and(|policy| policy.standing == Standing::Block)
        };
        let skip = |reason: &str| Verdict::Skip(reason.into());
        match stored.get(domain.as_str()) {
            _ if domain == *own => skip("it is this node's own domain"),
            Some(policy) if policy.standing == Standing::Allow => skip("it has the policy allow here; lift that first"),
            Some(policy) if policy.standing == standing && (comment.is_empty() || policy.comment == comment) => {
                Verdict::Unchanged
            }
            _ if standing == Standing::Limit && is_blocked() => {
                skip("it is blocked here, and a list never weakens that")
            }
            _ => policies::check_comment(&comment).map_or_else(Verdict::Skip, |()| Verdict::Set),
        }
    };
    Ok(entries.iter().map(policy_of).map(judge).collect())
}

fn read(file: &[u8]) -> Result<(Vec<Entry>, Import)> {
    let mut import = Import::default();
    let mut entries =
        versia_blocklist::parse_with(file, |line| import.skip(line)).map_err(|error| Problem::invalid("", error))?;
    if entries.is_empty() && import.skipped.is_empty() {
        import.warning = Some("the list is empty, so nothing changes");
    }
    // Limits first, or one below a block of the same list would count as weakening it.
    entries.sort_by_key(|entry| entry.severity);
    Ok((entries, import))
}

impl Policies {
    /// Adds to the policies, and lifts none. What the operator has allowed by name stays allowed.
    pub async fn import_blocklist(self: &Arc<Self>, by: &Administrator, file: Bytes, dry_run: bool) -> Result<Import> {
        let (entries, mut import) =
            tokio::task::spawn_blocking(move || read(&file)).await.map_err(Problem::internal)??;
        let (policies, by) = (self.clone(), by.clone());
        // A task of its own, so that a caller who hangs up leaves no half of a list.
        let work = tokio::spawn(async move {
            for batch in entries.chunks(ENTRIES_PER_WRITE) {
                let verdicts = match dry_run {
                    true => judge(policies.store.read(), policies.instance.domain(), batch).await?,
                    false => policies.import_batch(batch.to_vec()).await?,
                };
                batch.iter().zip(verdicts).for_each(|(entry, verdict)| import.note(entry, verdict));
            }
            if !dry_run {
                let detail = format!("{} set", import.changed());
                policies.store.write(async move |tx| by.log(tx, "import_blocklist", "", &detail).await).await?;
                policies.update_standings(None).await?;
            }
            import.keep_first_lines();
            Ok(import)
        });
        work.await.map_err(Problem::internal)?
    }

    async fn import_batch(self: &Arc<Self>, entries: Vec<Entry>) -> Result<Vec<Verdict>> {
        self.rules
            .transact(async move |cx| {
                let verdicts = judge(cx.tx, cx.instance.domain(), &entries).await?;
                let to_set = entries.iter().zip(&verdicts).filter(|(_, verdict)| **verdict == Verdict::Set);
                let policies: Vec<_> = to_set.map(|(entry, _)| policy_of(entry)).collect();
                if !policies.is_empty() {
                    cx.tx.put_policies(&policies, cx.now).await?;
                    cx.tx.raise_revision().await?;
                }
                Ok(verdicts)
            })
            .await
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
