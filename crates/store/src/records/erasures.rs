//! Erasures that are on their way through a record's history, from its newest step to its oldest.

use sea_orm::{
    ExprTrait, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{OnConflict, Query},
};

use super::history;
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "record_erasures")]
pub struct Model {
    /// The record's `seq`.
    #[sea_orm(primary_key, auto_increment = false)]
    pub record: i64,
    pub fields: String,
    pub below: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// An erasure that has not ended.
#[derive(Clone, Debug, PartialEq, Eq, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct Erasure {
    /// The fields whose values go, separated by spaces.
    pub fields: String,
    /// The steps of the history with a lower id are still to do.
    pub below: i64,
}

impl Db {
    /// The erasure of a record, if one is under way.
    pub async fn erasure(&self, record: i64) -> Result<Option<Erasure>> {
        Ok(Entity::find_by_id(record).into_partial_model().one(self).await?)
    }
}

impl Tx {
    /// Starts an erasure of everything before the latest step of a record's history.
    pub async fn start_erasure(&self, record: i64, fields: &str) -> Result<()> {
        let latest = history::steps_of(record).select_only().expr(history::Column::Id.max()).into_query();
        let replace = OnConflict::column(Column::Record).update_columns([Column::Fields, Column::Below]).to_owned();
        let insert = Query::insert()
            .into_table(Entity)
            .columns([Column::Record, Column::Fields, Column::Below])
            .values_panic([record.into(), fields.into(), latest.into()])
            .on_conflict(replace)
            .to_owned();
        self.changing().execute(&insert).await?;
        Ok(())
    }

    /// Moves an erasure on to `below`, or with `None` ends it. Returns false if it is no longer at `from`.
    pub async fn advance_erasure(&self, record: i64, from: &Erasure, below: Option<i64>) -> Result<bool> {
        let unmoved = Column::Record.eq(record).and(Column::Below.eq(from.below));
        let changed = match below {
            Some(below) => {
                self.change(Entity::update_many().col_expr(Column::Below, below.into()).filter(unmoved)).await?
            }
            None => self.change(Entity::delete_many().filter(unmoved)).await?,
        };
        Ok(changed > 0)
    }
}
