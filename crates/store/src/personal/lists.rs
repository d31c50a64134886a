//! Lists of people. Their members are [choices](super::Choice::ListMember).

use sea_orm::{ActiveValue::Set, QueryOrder, entity::prelude::*};
use versia_entity::FullReference;

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "lists")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub owner: String,
    pub title: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The ids and titles of a user's lists, oldest first.
    pub async fn lists(&self, owner: &FullReference) -> Result<Vec<(i64, String)>> {
        let rows = Entity::find().filter(Column::Owner.eq(owner.as_str())).order_by_asc(Column::Id).all(self).await?;
        Ok(rows.into_iter().map(|row| (row.id, String::from_utf8_lossy(&row.title).into())).collect())
    }
}

impl Tx {
    /// Makes a list, and returns its id.
    pub async fn add_list(&self, owner: &FullReference, title: &str) -> Result<i64> {
        let list = ActiveModel { owner: Set(owner.to_string()), title: Set(title.into()), ..Default::default() };
        Ok(Entity::insert(list).exec(self.changing()).await?.last_insert_id)
    }

    /// Gives a list another title.
    pub async fn rename_list(&self, id: i64, title: &str) -> Result<()> {
        self.change(Entity::update_many().col_expr(Column::Title, title.as_bytes().into()).filter(Column::Id.eq(id)))
            .await
            .map(drop)
    }

    /// Removes one of a user's lists, with its members.
    pub async fn delete_list(&self, owner: &FullReference, id: i64) -> Result<()> {
        self.drop_choices(owner, super::Choice::ListMember(id), i64::MAX).await?;
        self.change(Entity::delete_many().filter(Column::Id.eq(id)).filter(Column::Owner.eq(owner.as_str())))
            .await
            .map(drop)
    }
}
