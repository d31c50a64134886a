//! Traffic over time, for the console's plots.

use sea_orm::{
    ExprTrait, IntoActiveModel, QueryOrder,
    entity::prelude::*,
    sea_query::{Func, OnConflict},
};

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "samples")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub at: i64,
    pub inbound: i64,
    pub outbound: i64,
    pub refused: i64,
    pub queued: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// What happened in a stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct TrafficSample {
    /// Its start.
    pub at: i64,
    /// Entities received and fetches served.
    pub inbound: i64,
    /// Deliveries made.
    pub outbound: i64,
    /// Requests refused.
    pub refused: i64,
    /// The deepest that the delivery queue was seen.
    pub queued: i64,
}

impl Db {
    /// The samples since a time, oldest first.
    pub async fn traffic_since(&self, since: i64) -> Result<Vec<TrafficSample>> {
        Ok(Entity::find().filter(Column::At.gte(since)).order_by_asc(Column::At).into_partial_model().all(self).await?)
    }
}

impl Tx {
    /// Adds to the sample with the same start, and drops those before `keep_since`.
    pub async fn add_traffic(&self, sample: TrafficSample, keep_since: i64) -> Result<()> {
        let TrafficSample { at, inbound, outbound, refused, queued } = sample;
        let merge = OnConflict::column(Column::At)
            .value(Column::Inbound, Column::Inbound.into_expr().add(inbound))
            .value(Column::Outbound, Column::Outbound.into_expr().add(outbound))
            .value(Column::Refused, Column::Refused.into_expr().add(refused))
            .value(Column::Queued, Func::greatest([Column::Queued.into_expr(), queued.into()]))
            .to_owned();
        let row = Model { at, inbound, outbound, refused, queued }.into_active_model();
        self.change(Entity::insert(row).on_conflict(merge)).await?;
        self.change(Entity::delete_many().filter(Column::At.lt(keep_since))).await.map(drop)
    }
}
