//! How each known peer is treated. The outcome of the policies is kept in the peer's row, where queries find it by key.

use sea_orm::FromQueryResult;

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

// For the text of statements.
pub(crate) const ALLOWED: i64 = Standing::Allow as i64;
pub(crate) const LIMITED: i64 = Standing::Limit as i64;
pub(crate) const BLOCKED: i64 = Standing::Block as i64;

impl Standing {
    /// Its name in the API.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Limit => "limit",
            Self::Block => "block",
        }
    }

    pub(super) fn named(name: &str) -> Self {
        Self::find(|standing| standing.as_str() == name)
    }

    /// A stored value that this release does not know keeps the domain out.
    fn find(is_it: impl Fn(Self) -> bool) -> Self {
        [Self::Allow, Self::Limit].into_iter().find(|standing| is_it(*standing)).unwrap_or(Self::Block)
    }
}

#[derive(FromQueryResult)]
struct StandingRow {
    domain: String,
    standing: i64,
}

impl Db {
    /// The [standings](Tx::set_peer_standing) of the peers whose name contains `part`, by name, starting after `after`.
    pub async fn peer_standings(&self, part: &str, after: &str, limit: usize) -> Result<Vec<(String, Standing)>> {
        let query = "SELECT domain, standing FROM peers WHERE domain > $2 AND domain LIKE $1 ORDER BY domain LIMIT $3";
        let rows: Vec<StandingRow> = self.all(sql!(query, format!("%{part}%"), after, limit)).await?;
        Ok(rows.into_iter().map(|row| (row.domain, Standing::find(|it| it as i64 == row.standing))).collect())
    }
}

impl Tx {
    /// Gives a known peer the standing of the policy in force for it, which is what hides or shows its content.
    pub async fn set_peer_standing(&self, domain: &str, standing: Standing) -> Result<()> {
        self.run(sql!("UPDATE peers SET standing = $2 WHERE domain = $1", domain, standing as i64)).await.map(drop)
    }

    /// [Sets the standing](Tx::set_peer_standing) of every known peer, and drops what is queued for a newly blocked
    /// one. Other writes wait meanwhile, however many peers there are.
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
}
