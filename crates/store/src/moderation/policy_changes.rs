//! The domains whose policy the latest revisions changed, so that a process need not read all policies again.

use sea_orm::{
    ActiveValue::Set, ExprTrait, FromQueryResult, QuerySelect, QueryTrait, entity::prelude::*, sea_query::OnConflict,
};
use versia_entity::Domain;

use super::{Standing, policies};
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "policy_changes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub revision: i64,
    #[sea_orm(primary_key, auto_increment = false)]
    pub domain: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A process that is further behind than this reads all policies again.
const KEPT_REVISIONS: i64 = 1000;

#[derive(FromQueryResult)]
struct ChangeRow {
    domain: String,
    policy: Option<String>,
}

impl Db {
    /// The domains whose policy has changed since a [revision](Db::revision), each with the one that it has now.
    /// `None` if that is too long ago to tell.
    pub async fn policy_changes(&self, since: i64) -> Result<Option<Vec<(Domain, Option<Standing>)>>> {
        let policy = policies::Entity::find()
            .select_only()
            .column(policies::Column::Policy)
            .filter(policies::Column::Domain.into_expr().eq(Column::Domain.into_expr()));
        let rows: Vec<ChangeRow> = Entity::find()
            .select_only()
            .column(Column::Domain)
            .expr_as(policy.into_query(), "policy")
            .filter(Column::Revision.gt(since))
            .into_model()
            .all(self)
            .await?;
        // Read last, since revisions may have been forgotten meanwhile.
        if self.revision().await? - since > KEPT_REVISIONS {
            return Ok(None);
        }
        let read = |row: ChangeRow| Ok((Domain::parse(&row.domain)?, row.policy.as_deref().map(Standing::named)));
        rows.into_iter().map(read).collect::<Result<_>>().map(Some)
    }
}

impl Tx {
    pub(super) async fn log_policy_changes(&self, domains: impl Iterator<Item = &Domain>) -> Result<()> {
        let next = self.revision().await? + 1;
        self.change(Entity::delete_many().filter(Column::Revision.lte(next - KEPT_REVISIONS))).await?;
        let rows = domains.map(|domain| ActiveModel { revision: Set(next), domain: Set(domain.to_string()) });
        self.insert_all(rows, Some(OnConflict::new().do_nothing().to_owned())).await
    }
}
