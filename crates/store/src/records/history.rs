//! Every step that a record has been through.

use sea_orm::{ActiveValue::Set, ExprTrait, QueryOrder, QuerySelect, entity::prelude::*};

use crate::{
    Db, Result, Tx,
    engine::builder::length,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "record_history")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    /// The record's `seq`.
    pub record: i64,
    pub version: i64,
    pub action: String,
    pub actor: String,
    pub at: i64,
    pub diff: Vec<u8>,
    pub snapshot: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// One step in a record's history.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Revision {
    /// Its row number, once stored.
    pub id: i64,
    /// The version that it made.
    pub version: i64,
    /// What was done.
    pub action: String,
    /// The id of the user who did it.
    pub actor: String,
    /// When.
    pub at: i64,
    /// The patch, without redacted values.
    pub diff: Vec<u8>,
    /// The record after it.
    pub snapshot: Vec<u8>,
}

/// A [`Revision`] without the record that it left.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct AuditRow {
    id: i64,
    /// The version that it made.
    pub version: i64,
    /// What was done.
    pub action: String,
    /// The id of the user who did it.
    pub actor: String,
    /// When.
    pub at: i64,
    /// The patch, without redacted values.
    pub diff: Vec<u8>,
}

pub(super) fn steps_of(record: i64) -> Select<Entity> {
    Entity::find().filter(Column::Record.eq(record))
}

impl Db {
    /// A page of a record's history, newest first.
    pub async fn history(&self, record: i64, window: Window) -> Result<Page<Revision>> {
        let size = length(Column::Diff).add(length(Column::Snapshot));
        let window = self.fit_window(&steps_of(record), Column::Id, size, window).await?;
        self.select_page(steps_of(record), Column::Id, window, |step: &Revision| step.id).await
    }

    /// The same without the snapshots, so that it costs by the changes and not by the record.
    pub async fn audit(&self, record: i64, window: Window) -> Result<Page<AuditRow>> {
        let window = self.fit_window(&steps_of(record), Column::Id, length(Column::Diff), window).await?;
        self.select_page(steps_of(record), Column::Id, window, |step: &AuditRow| step.id).await
    }

    /// Whether a record has ever been deleted.
    pub async fn was_deleted(&self, record: i64) -> Result<bool> {
        self.has_rows(steps_of(record).filter(Column::Action.eq("delete"))).await
    }

    /// A record as it was in one version.
    pub async fn record_version(&self, record: i64, version: i64) -> Result<Option<Vec<u8>>> {
        let first = steps_of(record).filter(Column::Version.eq(version)).order_by_asc(Column::Id).limit(1);
        self.select_value(Column::Snapshot.into_expr(), first).await
    }
}

impl Tx {
    /// Adds to a record's history.
    pub async fn append_history(&self, record: i64, revision: &Revision) -> Result<()> {
        let Revision { version, action, actor, at, diff, snapshot, .. } = revision.clone();
        let step = ActiveModel {
            record: Set(record),
            version: Set(version),
            action: Set(action),
            actor: Set(actor),
            at: Set(at),
            diff: Set(diff),
            snapshot: Set(snapshot),
            ..Default::default()
        };
        self.change(Entity::insert(step)).await.map(drop)
    }

    /// Rewrites the values in one step of a history, for an erasure.
    pub async fn erase_in_history(&self, revision: &Revision) -> Result<()> {
        let Revision { id, diff, snapshot, .. } = revision.clone();
        let erased = ActiveModel { diff: Set(diff), snapshot: Set(snapshot), ..Default::default() };
        self.change(Entity::update_many().set(erased).filter(Column::Id.eq(id))).await.map(drop)
    }
}
