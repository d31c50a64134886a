//! Single values: the node's domain, its key, and the like.

use sea_orm::{ActiveValue::Set, entity::prelude::*, sea_query::OnConflict};

use crate::{Db, Result, Tx, engine::sql::sql};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "settings")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub name: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

const REVISION: &str = "revision";

impl Db {
    /// The value of a setting.
    pub async fn setting(&self, name: &str) -> Result<Option<String>> {
        Ok(Entity::find_by_id(name).one(self).await?.map(|setting| setting.value))
    }

    /// Rises whenever something changes that processes keep in memory: the key or a policy.
    pub async fn revision(&self) -> Result<i64> {
        // In SQL, because every process polls it.
        let text: Option<String> = self.value(sql!("SELECT value FROM settings WHERE name = $1", REVISION)).await?;
        Ok(text.and_then(|text| text.parse().ok()).unwrap_or(0))
    }
}

impl Tx {
    /// Sets a setting.
    pub async fn put_setting(&self, name: &str, value: &str) -> Result<()> {
        let setting = ActiveModel { name: Set(name.into()), value: Set(value.into()) };
        let replace = OnConflict::column(Column::Name).update_column(Column::Value).to_owned();
        self.change(Entity::insert(setting).on_conflict(replace)).await.map(drop)
    }

    /// Removes a setting.
    pub async fn remove_setting(&self, name: &str) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Name.eq(name))).await.map(drop)
    }

    /// Tells every process to read the key and the policies again.
    pub async fn raise_revision(&self) -> Result<()> {
        self.put_setting(REVISION, &(self.revision().await? + 1).to_string()).await
    }
}
