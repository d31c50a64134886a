//! The ids that shared records and documents travel under.

use sea_orm::{ActiveValue::Set, entity::prelude::*, sea_query::OnConflict};

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "copies")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub original: String,
    pub copy: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The id of the latest copy of a record or document, if one is stored. That copy may have been deleted.
    pub async fn copy_id(&self, original: &str) -> Result<Option<String>> {
        Ok(Entity::find_by_id(original).one(self).await?.map(|row| row.copy))
    }
}

impl Tx {
    /// Stores the id of the latest copy.
    pub async fn put_copy_id(&self, original: &str, copy: &str) -> Result<()> {
        let row = ActiveModel { original: Set(original.into()), copy: Set(copy.into()) };
        let replace = OnConflict::column(Column::Original).update_column(Column::Copy).to_owned();
        self.change(Entity::insert(row).on_conflict(replace)).await.map(drop)
    }

    /// Forgets it, once the original is gone for good.
    pub async fn forget_copy_id(&self, original: &str) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Original.eq(original))).await.map(drop)
    }
}
