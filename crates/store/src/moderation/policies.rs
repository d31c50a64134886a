//! An operator's decisions about domains.

use sea_orm::FromQueryResult;
use versia_entity::Domain;

use super::Standing;
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
};

const DOMAINS_PER_QUERY: usize = 256;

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
}
