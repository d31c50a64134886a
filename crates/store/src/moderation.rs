//! Policies for domains, and suspended users.

use sea_orm::FromQueryResult;
use versia_entity::{Domain, FullReference};

use crate::{Db, Result, Tx, engine::sql::sql};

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
        let read = |row: PolicyRow| {
            let lenient =
                [Standing::Allow, Standing::Limit].into_iter().find(|standing| standing.as_str() == row.policy);
            let comment = String::from_utf8_lossy(&row.comment).into_owned();
            Ok(Policy { domain: Domain::parse(&row.domain)?, standing: lenient.unwrap_or(Standing::Block), comment })
        };
        rows.into_iter().map(read).collect()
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
    /// Stores a policy. Follow it with [`Tx::apply_standings`].
    pub async fn put_policy(&self, policy: &Policy, now: i64) -> Result<()> {
        let upsert = "INSERT INTO policies (domain, policy, comment, created_at) VALUES ($1, $2, $3, $4)
            ON CONFLICT (domain) DO UPDATE SET policy = excluded.policy, comment = excluded.comment";
        self.run(sql!(upsert, policy.domain, policy.standing.as_str(), policy.comment.as_bytes(), now)).await?;
        self.run(sql!("INSERT INTO peers (domain) VALUES ($1) ON CONFLICT DO NOTHING", policy.domain)).await.map(drop)
    }

    /// Removes a policy. Follow it with [`Tx::apply_standings`].
    pub async fn delete_policy(&self, domain: &Domain) -> Result<()> {
        self.run(sql!("DELETE FROM policies WHERE domain = $1", domain)).await.map(drop)
    }

    /// Marks each known peer with the policy in force for it, which is what hides or shows its content.
    /// What is queued for a newly blocked one is dropped.
    pub async fn apply_standings(&self, standing_of: impl Fn(&str) -> Standing, now: i64) -> Result<()> {
        for peer in self.all::<StandingRow>(sql!("SELECT domain, standing FROM peers")).await? {
            let standing = standing_of(&peer.domain);
            if standing as i64 != peer.standing {
                self.run(sql!("UPDATE peers SET standing = $2 WHERE domain = $1", peer.domain, standing as i64))
                    .await?;
                if standing == Standing::Block {
                    self.drop_queued(&peer.domain, now).await?;
                }
            }
        }
        Ok(())
    }

    /// Suspends a user, which hides them and everything of theirs.
    pub async fn suspend(&self, user: &FullReference, comment: &str, now: i64) -> Result<()> {
        self.retally("author", user.as_str(), -1).await?;
        let upsert = "INSERT INTO suspensions (reference, comment, created_at) VALUES ($1, $2, $3)
            ON CONFLICT (reference) DO UPDATE SET comment = excluded.comment";
        self.run(sql!(upsert, user, comment.as_bytes(), now)).await.map(drop)
    }

    /// Lifts a suspension.
    pub async fn unsuspend(&self, user: &FullReference) -> Result<()> {
        if self.run(sql!("DELETE FROM suspensions WHERE reference = $1", user)).await? > 0 {
            self.retally("author", user.as_str(), 1).await?;
        }
        Ok(())
    }
}
