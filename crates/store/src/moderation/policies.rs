//! An operator's decisions about domains.

use sea_orm::{ActiveValue::Set, QueryOrder, entity::prelude::*, sea_query::OnConflict};
use versia_entity::Domain;

use super::Standing;
use crate::{Db, Result, Tx, engine::sql::padded};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "policies")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub domain: String,
    /// The name of a [`Standing`].
    pub policy: String,
    pub comment: Vec<u8>,
    pub created_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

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

impl Model {
    fn read(self) -> Result<Policy> {
        let comment = String::from_utf8_lossy(&self.comment).into_owned();
        Ok(Policy { domain: Domain::parse(&self.domain)?, standing: Standing::named(&self.policy), comment })
    }
}

impl Db {
    /// Every policy, by domain.
    pub async fn policies(&self) -> Result<Vec<Policy>> {
        Entity::find().order_by_asc(Column::Domain).all(self).await?.into_iter().map(Model::read).collect()
    }

    /// The policies of exactly these domains.
    pub async fn policies_of(&self, domains: &[&str]) -> Result<Vec<Policy>> {
        let mut rows = Vec::new();
        for chunk in domains.chunks(DOMAINS_PER_QUERY) {
            rows.extend(Entity::find().filter(Column::Domain.is_in(padded(chunk.iter().copied()))).all(self).await?);
        }
        rows.into_iter().map(Model::read).collect()
    }
}

impl Tx {
    /// Stores a policy. Follow it with [`Tx::raise_revision`], and set the standing of the peers that it covers.
    pub async fn put_policy(&self, policy: &Policy, now: i64) -> Result<()> {
        self.put_policies(std::slice::from_ref(policy), now).await
    }

    /// As [`Tx::put_policy`], for the policies of several distinct domains.
    pub async fn put_policies(&self, policies: &[Policy], now: i64) -> Result<()> {
        let rows = policies.iter().map(|policy| ActiveModel {
            domain: Set(policy.domain.to_string()),
            policy: Set(policy.standing.as_str().into()),
            comment: Set(policy.comment.as_str().into()),
            created_at: Set(now),
        });
        let replace = OnConflict::column(Column::Domain).update_columns([Column::Policy, Column::Comment]).to_owned();
        self.insert_all(rows, Some(replace)).await?;
        self.log_policy_changes(policies.iter().map(|policy| &policy.domain)).await
    }

    /// Removes a policy. Follow it with [`Tx::raise_revision`], and set the standing of the peers that it covered.
    pub async fn delete_policy(&self, domain: &Domain) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Domain.eq(domain.as_str()))).await?;
        self.log_policy_changes([domain].into_iter()).await
    }
}
