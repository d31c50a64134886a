//! Every version of every definition. The latest of a major version is the one in force.

use sea_orm::{ActiveValue::Set, ExprTrait, QueryOrder, QuerySelect, entity::prelude::*, sea_query::Query};

use crate::{
    Db, Result, Tx,
    engine::builder::length,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "definitions")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub entity_ref: String,
    pub body: Vec<u8>,
    pub created_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// One version of a definition.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct StoredDefinition {
    /// Its row number.
    pub id: i64,
    /// The major version that it belongs to.
    pub entity_ref: String,
    /// Its JSON.
    pub body: Vec<u8>,
}

fn versions_of(entity_ref: &str) -> Select<Entity> {
    Entity::find().filter(Column::EntityRef.eq(entity_ref))
}

impl Db {
    /// The latest versions of a major version, newest first.
    pub async fn definition_versions(&self, entity_ref: &str, limit: usize) -> Result<Vec<StoredDefinition>> {
        let rows = versions_of(entity_ref).order_by_desc(Column::Id).limit(limit as u64);
        Ok(rows.into_partial_model().all(self).await?)
    }

    /// The latest version of a major version whose row number is below `below`.
    pub async fn definition_below(&self, entity_ref: &str, below: i64) -> Result<Option<StoredDefinition>> {
        let rows = versions_of(entity_ref).filter(Column::Id.lt(below)).order_by_desc(Column::Id);
        Ok(rows.into_partial_model().one(self).await?)
    }

    /// The row number of the version in force.
    pub async fn definition_id(&self, entity_ref: &str) -> Result<Option<i64>> {
        self.select_value(Column::Id.max(), versions_of(entity_ref)).await
    }

    /// How many versions a major version has.
    pub async fn definition_count(&self, entity_ref: &str) -> Result<u64> {
        self.count_rows(versions_of(entity_ref)).await
    }

    /// A page of the definitions that are in force.
    pub async fn definitions(&self, window: Window) -> Result<Page<StoredDefinition>> {
        let newer = Query::select()
            .column(("newer", Column::Id))
            .from_as(Entity, "newer")
            .and_where(Expr::col(("newer", Column::EntityRef)).eq(Column::EntityRef.into_expr()))
            .and_where(Expr::col(("newer", Column::Id)).gt(Column::Id.into_expr()))
            .to_owned();
        let in_force = Entity::find().filter(Expr::exists(newer).not());
        let window = self.fit_window(&in_force, Column::Id, length(Column::Body), window).await?;
        self.select_page(in_force, Column::Id, window, |definition: &StoredDefinition| definition.id).await
    }
}

impl Tx {
    /// Adds a version of a definition, which is then the one in force.
    pub async fn add_definition(&self, entity_ref: &str, body: &[u8], now: i64) -> Result<()> {
        let definition = ActiveModel {
            entity_ref: Set(entity_ref.into()),
            body: Set(body.into()),
            created_at: Set(now),
            ..Default::default()
        };
        self.change(Entity::insert(definition)).await.map(drop)
    }
}
