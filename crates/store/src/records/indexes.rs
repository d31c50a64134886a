//! Indexing the records of a major version again: space by space, from the newest record to the oldest.

use sea_orm::{
    ExprTrait, IntoActiveModel, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::OnConflict,
};
use versia_records::Index;

use super::definitions;
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "record_indexes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub entity_ref: String,
    pub format: i64,
    pub space: i64,
    pub below: i64,
    pub resend: bool,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// How far the records of a major version are indexed for the definition in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexProgress {
    /// The spaces above this one are done.
    pub space: i64,
    /// Within that space, the records with a lower `seq` are still to do.
    pub below: i64,
    /// Whether shared copies are sent again on the way.
    pub resend: bool,
}

impl IndexProgress {
    /// No record is indexed.
    pub const START: Self = Self { space: i64::MAX, below: i64::MAX, resend: false };
    /// Every record is.
    pub const DONE: Self = Self { space: 0, below: 0, resend: false };

    /// Whether every record of this space is indexed.
    pub fn covers(&self, space: i64) -> bool {
        space > self.space
    }
}

impl Db {
    /// How far a major version is indexed. An index in an earlier format counts for nothing.
    pub async fn index_progress(&self, entity_ref: &str) -> Result<IndexProgress> {
        Ok(match Entity::find_by_id(entity_ref).one(self).await? {
            Some(Model { format: Index::FORMAT, space, below, resend, .. }) => IndexProgress { space, below, resend },
            Some(Model { resend, .. }) => IndexProgress { resend, ..IndexProgress::START },
            None => IndexProgress::START,
        })
    }

    /// The major versions that are not wholly indexed, in order, starting after `after`.
    pub async fn unindexed(&self, after: &str, limit: usize) -> Result<Vec<String>> {
        let name = definitions::Column::EntityRef;
        let done = Entity::find()
            .filter(Column::EntityRef.into_expr().eq(name.into_expr()))
            .filter(Column::Format.eq(Index::FORMAT))
            .filter(Column::Space.eq(IndexProgress::DONE.space));
        let rows = definitions::Entity::find().filter(name.gt(after)).filter(Expr::exists(done.into_query()).not());
        self.select_column(name, rows.distinct().order_by_asc(name).limit(limit as u64)).await
    }
}

impl Tx {
    /// Says how far a major version is indexed.
    pub async fn put_index_progress(&self, entity_ref: &str, progress: IndexProgress) -> Result<()> {
        let IndexProgress { space, below, resend } = progress;
        let row = Model { entity_ref: entity_ref.into(), format: Index::FORMAT, space, below, resend };
        let replace = OnConflict::column(Column::EntityRef)
            .update_columns([Column::Format, Column::Space, Column::Below, Column::Resend])
            .to_owned();
        self.change(Entity::insert(row.into_active_model()).on_conflict(replace)).await.map(drop)
    }
}
