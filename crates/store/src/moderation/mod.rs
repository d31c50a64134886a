//! Policies for domains, and suspended users.

mod reports;

use sea_orm::FromQueryResult;
use versia_entity::{Domain, FullReference};

pub use self::reports::{KEPT_MESSAGES, KEPT_REFUSALS, Message, Refusal, Report};
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
};

const DOMAINS_PER_QUERY: usize = 256;
/// A process that is further behind than this reads all policies again.
const KEPT_REVISIONS: i64 = 1000;

/// How the node treats a domain. As a policy it covers the subdomains too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    /// It federates.
    Allow = 0,
    /// Its notes stay off the public timeline, and its follows need approval.
    Limit = 1,
    /// Nothing is taken from it or sent to it, and what is stored of it is hidden.
    Block = 2,
}

impl Standing {
    /// Its name in the API.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Limit => "limit",
            Self::Block => "block",
        }
    }

    fn named(name: &str) -> Self {
        Self::find(|standing| standing.as_str() == name)
    }

    /// A stored value that this release does not know keeps the domain out.
    fn find(is_it: impl Fn(Self) -> bool) -> Self {
        [Self::Allow, Self::Limit].into_iter().find(|standing| is_it(*standing)).unwrap_or(Self::Block)
    }
}

/// An operator's decision about a domain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    /// The domain.
    pub domain: Domain,
    /// How it is treated.
    pub standing: Standing,
    /// Why.
    pub comment: String,
}

#[derive(FromQueryResult)]
struct PolicyRow {
    domain: String,
    policy: String,
    comment: Vec<u8>,
}

impl PolicyRow {
    fn read(self) -> Result<Policy> {
        let comment = String::from_utf8_lossy(&self.comment).into_owned();
        Ok(Policy { domain: Domain::parse(&self.domain)?, standing: Standing::named(&self.policy), comment })
    }
}

#[derive(FromQueryResult)]
struct ChangeRow {
    domain: String,
    policy: Option<String>,
}

#[derive(FromQueryResult)]
struct StandingRow {
    domain: String,
    standing: i64,
}

/// A suspended user.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Suspension {
    /// The user.
    pub reference: String,
    /// Why, in UTF-8.
    pub comment: Vec<u8>,
    /// Since when.
    pub created_at: i64,
}

impl Db {
    /// Every policy, by domain.
    pub async fn policies(&self) -> Result<Vec<Policy>> {
        let rows: Vec<PolicyRow> =
            self.all(sql!("SELECT domain, policy, comment FROM policies ORDER BY domain")).await?;
        rows.into_iter().map(PolicyRow::read).collect()
    }

    /// The policies of exactly these domains.
    pub async fn policies_of(&self, domains: &[&str]) -> Result<Vec<Policy>> {
        let mut rows: Vec<PolicyRow> = Vec::new();
        for chunk in domains.chunks(DOMAINS_PER_QUERY) {
            let mut sql = sql!("");
            let set = sql.bind_set(chunk.iter());
            rows.extend(self.all(sql.with(format!("SELECT * FROM policies WHERE domain IN ({set})"))).await?);
        }
        rows.into_iter().map(PolicyRow::read).collect()
    }

    /// The domains whose policy has changed since a [revision](Db::revision), each with the one that it has now.
    /// `None` if that is too long ago to tell.
    pub async fn policy_changes(&self, since: i64) -> Result<Option<Vec<(Domain, Option<Standing>)>>> {
        let query = "SELECT c.domain, (SELECT p.policy FROM policies p WHERE p.domain = c.domain) AS policy
            FROM policy_changes c WHERE c.revision > $1";
        let rows: Vec<ChangeRow> = self.all(sql!(query, since)).await?;
        // Read last, since revisions may have been forgotten meanwhile.
        if self.revision().await? - since > KEPT_REVISIONS {
            return Ok(None);
        }
        let read = |row: ChangeRow| Ok((Domain::parse(&row.domain)?, row.policy.as_deref().map(Standing::named)));
        rows.into_iter().map(read).collect::<Result<_>>().map(Some)
    }

    /// The [standings](Tx::set_peer_standing) of the peers whose name contains `part`, by name, starting after `after`.
    pub async fn peer_standings(&self, part: &str, after: &str, limit: usize) -> Result<Vec<(String, Standing)>> {
        let query = "SELECT domain, standing FROM peers WHERE domain > $2 AND domain LIKE $1 ORDER BY domain LIMIT $3";
        let rows: Vec<StandingRow> = self.all(sql!(query, format!("%{part}%"), after, limit)).await?;
        Ok(rows.into_iter().map(|row| (row.domain, Standing::find(|it| it as i64 == row.standing))).collect())
    }

    /// Whether a user is suspended.
    pub async fn is_suspended(&self, user: &FullReference) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM suspensions WHERE reference = $1", user)).await
    }

    /// Suspended users by reference, starting after `after`.
    pub async fn suspensions(&self, after: &str, limit: usize) -> Result<Vec<Suspension>> {
        self.all(sql!("SELECT * FROM suspensions WHERE reference > $1 ORDER BY reference LIMIT $2", after, limit)).await
    }
}

impl Tx {
    /// Stores a policy. Follow it with [`Tx::raise_revision`], and set the standing of the peers that it covers.
    pub async fn put_policy(&self, policy: &Policy, now: i64) -> Result<()> {
        self.put_policies(std::slice::from_ref(policy), now).await
    }

    /// As [`Tx::put_policy`], for the policies of several distinct domains.
    pub async fn put_policies(&self, policies: &[Policy], now: i64) -> Result<()> {
        let row = |Policy { domain, standing, comment }: &Policy| {
            vec![domain.value(), standing.as_str().value(), comment.as_bytes().value(), now.value()]
        };
        let replace = "ON CONFLICT (domain) DO UPDATE SET policy = excluded.policy, comment = excluded.comment";
        let rows = policies.iter().map(row).collect();
        self.insert_rows("INSERT INTO policies (domain, policy, comment, created_at)", rows, replace).await?;
        self.log_policy_changes(policies.iter().map(|policy| &policy.domain)).await
    }

    /// Removes a policy. Follow it with [`Tx::raise_revision`], and set the standing of the peers that it covered.
    pub async fn delete_policy(&self, domain: &Domain) -> Result<()> {
        self.run(sql!("DELETE FROM policies WHERE domain = $1", domain)).await?;
        self.log_policy_changes([domain].into_iter()).await
    }

    async fn log_policy_changes(&self, domains: impl Iterator<Item = &Domain>) -> Result<()> {
        let next = self.revision().await? + 1;
        self.run(sql!("DELETE FROM policy_changes WHERE revision <= $1", next - KEPT_REVISIONS)).await?;
        let rows = domains.map(|domain| vec![next.value(), domain.value()]).collect();
        self.insert_rows("INSERT INTO policy_changes (revision, domain)", rows, "ON CONFLICT DO NOTHING").await
    }

    /// Sets the standing of a known peer to that of the policy in force for it, which is what hides or shows its content.
    pub async fn set_peer_standing(&self, domain: &str, standing: Standing) -> Result<()> {
        self.run(sql!("UPDATE peers SET standing = $2 WHERE domain = $1", domain, standing as i64)).await.map(drop)
    }

    /// [Sets the standing](Tx::set_peer_standing) of every known peer, and drops what is queued for a newly blocked one.
    /// Other writes wait meanwhile, however many peers there are.
    pub async fn apply_standings(&self, standing_of: impl Fn(&str) -> Standing, now: i64) -> Result<()> {
        for peer in self.all::<StandingRow>(sql!("SELECT domain, standing FROM peers")).await? {
            let standing = standing_of(&peer.domain);
            if standing as i64 != peer.standing {
                self.set_peer_standing(&peer.domain, standing).await?;
                if standing == Standing::Block {
                    self.drop_queued(&peer.domain, now).await?;
                }
            }
        }
        Ok(())
    }

    /// Suspends a user, which hides them and everything of theirs.
    pub async fn suspend(&self, user: &FullReference, comment: &str, now: i64) -> Result<()> {
        self.recount("author", user.as_str(), -1).await?;
        let upsert = "INSERT INTO suspensions (reference, comment, created_at) VALUES ($1, $2, $3)
            ON CONFLICT (reference) DO UPDATE SET comment = excluded.comment";
        self.run(sql!(upsert, user, comment.as_bytes(), now)).await.map(drop)
    }

    /// Lifts a suspension.
    pub async fn unsuspend(&self, user: &FullReference) -> Result<()> {
        if self.run(sql!("DELETE FROM suspensions WHERE reference = $1", user)).await? > 0 {
            self.recount("author", user.as_str(), 1).await?;
        }
        Ok(())
    }
}
