//! The moderation queue.

use sea_orm::{ActiveValue::Set, QuerySelect, QueryTrait, TryInsertResult, entity::prelude::*};

use crate::{
    Db, Result, Store, Tx,
    engine::builder::length,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "reports")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    /// Makes a repeated delivery one report.
    pub digest: String,
    pub domain: String,
    pub content: Vec<u8>,
    pub resolved: bool,
    pub received_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// An entry in the moderation queue.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Report {
    /// Its number.
    pub id: i64,
    /// The instance that it came from.
    pub domain: String,
    /// What was reported and why, as JSON.
    pub content: Vec<u8>,
    /// Whether a moderator has dealt with it.
    pub resolved: bool,
    /// When it arrived.
    pub received_at: i64,
}

impl Db {
    /// A page of reports: all of them, or the resolved or unresolved ones.
    pub async fn reports(&self, resolved: Option<bool>, window: Window) -> Result<Page<Report>> {
        let wanted = Entity::find().apply_if(resolved, |rows, resolved| rows.filter(Column::Resolved.eq(resolved)));
        let window = self.fit_window(&wanted, Column::Id, length(Column::Content), window).await?;
        self.select_page(wanted, Column::Id, window, |report: &Report| report.id).await
    }

    /// The number of unresolved reports, from one instance or from all.
    pub async fn open_reports(&self, domain: Option<&str>) -> Result<u64> {
        let open = Entity::find().filter(Column::Resolved.eq(false));
        self.count_rows(open.apply_if(domain, |rows, domain| rows.filter(Column::Domain.eq(domain)))).await
    }
}

impl Tx {
    /// Files a report and returns its number, unless one with the same digest is already there.
    pub async fn add_report(&self, digest: &str, domain: &str, content: &[u8], now: i64) -> Result<Option<i64>> {
        let report = ActiveModel {
            digest: Set(digest.into()),
            domain: Set(domain.into()),
            content: Set(content.into()),
            resolved: Set(false),
            received_at: Set(now),
            ..Default::default()
        };
        Ok(match Entity::insert(report).on_conflict_do_nothing_on([Column::Digest]).exec(self.changing()).await? {
            TryInsertResult::Inserted(report) => Some(report.last_insert_id),
            TryInsertResult::Conflicted | TryInsertResult::Empty => None,
        })
    }

    /// Marks a report as dealt with or not, and returns it.
    pub async fn resolve_report(&self, id: i64, resolved: bool) -> Result<Option<Report>> {
        self.change(Entity::update_many().col_expr(Column::Resolved, resolved.into()).filter(Column::Id.eq(id)))
            .await?;
        Ok(Entity::find_by_id(id).into_partial_model().one(&**self).await?)
    }
}

impl Store {
    /// Prunes up to `count` resolved reports that arrived before `before`. Returns whether there was any.
    pub(crate) async fn prune_reports(&self, before: i64, count: usize) -> Result<bool> {
        let old = Entity::find().filter(Column::Resolved.eq(true)).filter(Column::ReceivedAt.lt(before));
        let ids: Vec<i64> = self.read().select_column(Column::Id, old.limit(count as u64)).await?;
        if ids.is_empty() {
            return Ok(false);
        }
        // One may have been opened again meanwhile.
        let delete = Entity::delete_many().filter(Column::Id.is_in(ids)).filter(Column::Resolved.eq(true));
        self.write(async move |tx| tx.change(delete.clone()).await.map(|_| true)).await
    }
}
