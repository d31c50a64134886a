//! Keyword filters. No query looks inside one, so each is kept as JSON.

use sea_orm::{ActiveValue::Set, QueryOrder, entity::prelude::*};
use versia_entity::FullReference;

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "filters")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub owner: String,
    pub body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The ids and bodies of a user's filters, oldest first.
    pub async fn filters(&self, owner: &FullReference) -> Result<Vec<(i64, Vec<u8>)>> {
        let rows = Entity::find().filter(Column::Owner.eq(owner.as_str())).order_by_asc(Column::Id).all(self).await?;
        Ok(rows.into_iter().map(|row| (row.id, row.body)).collect())
    }
}

impl Tx {
    /// Stores a filter, and returns its id.
    pub async fn add_filter(&self, owner: &FullReference, body: &[u8]) -> Result<i64> {
        let filter = ActiveModel { owner: Set(owner.to_string()), body: Set(body.into()), ..Default::default() };
        Ok(Entity::insert(filter).exec(self.changing()).await?.last_insert_id)
    }

    /// Replaces a filter.
    pub async fn replace_filter(&self, id: i64, body: &[u8]) -> Result<()> {
        self.change(Entity::update_many().col_expr(Column::Body, body.into()).filter(Column::Id.eq(id))).await.map(drop)
    }

    /// Removes one of a user's filters.
    pub async fn delete_filter(&self, owner: &FullReference, id: i64) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Id.eq(id)).filter(Column::Owner.eq(owner.as_str())))
            .await
            .map(drop)
    }
}
