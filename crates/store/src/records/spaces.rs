//! Spaces: each is the set of records of one major version within one tenant, workspace or cell.

use sea_orm::{ActiveValue::Set, entity::prelude::*};

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "spaces")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub entity_ref: String,
    /// The tenant, workspace or cell.
    pub boundary: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

fn of(entity_ref: &str) -> Select<Entity> {
    Entity::find().filter(Column::EntityRef.eq(entity_ref))
}

impl Db {
    /// The set of records of a major version within a tenant, workspace or cell, if it has ever had any.
    pub async fn space(&self, entity_ref: &str, boundary: &str) -> Result<Option<i64>> {
        self.select_value(Column::Id.into_expr(), of(entity_ref).filter(Column::Boundary.eq(boundary))).await
    }

    /// The highest space of a major version, up to `at_most`.
    pub async fn last_space(&self, entity_ref: &str, at_most: i64) -> Result<Option<i64>> {
        self.select_value(Column::Id.max(), of(entity_ref).filter(Column::Id.lte(at_most))).await
    }

    /// Every set of records of a major version.
    pub async fn spaces_of(&self, entity_ref: &str) -> Result<Vec<i64>> {
        self.select_column(Column::Id, of(entity_ref)).await
    }
}

impl Tx {
    /// Starts a set of records.
    pub async fn add_space(&self, entity_ref: &str, boundary: &str) -> Result<i64> {
        let space =
            ActiveModel { entity_ref: Set(entity_ref.into()), boundary: Set(boundary.into()), ..Default::default() };
        Ok(Entity::insert(space).exec(self.changing()).await?.last_insert_id)
    }
}
