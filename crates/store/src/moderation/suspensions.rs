//! Suspended users.

use sea_orm::{ActiveValue::Set, QueryOrder, QuerySelect, entity::prelude::*, sea_query::OnConflict};
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "suspensions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub reference: String,
    pub comment: Vec<u8>,
    pub created_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A suspended user.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Suspension {
    /// The user.
    pub reference: String,
    /// Why, in UTF-8.
    pub comment: Vec<u8>,
    /// Since when.
    pub created_at: i64,
}

impl Db {
    /// Whether a user is suspended.
    pub async fn is_suspended(&self, user: &FullReference) -> Result<bool> {
        // In SQL, because every request of a user asks.
        self.exists(sql!("SELECT 1 FROM suspensions WHERE reference = $1", user)).await
    }

    /// Suspended users by reference, starting after `after`.
    pub async fn suspensions(&self, after: &str, limit: usize) -> Result<Vec<Suspension>> {
        let rows = Entity::find().filter(Column::Reference.gt(after)).order_by_asc(Column::Reference);
        Ok(rows.limit(limit as u64).into_partial_model().all(self).await?)
    }
}

impl Tx {
    /// Suspends a user, which hides them and everything of theirs. [`Tx::recount_some`] should follow, until it is done.
    pub async fn suspend(&self, user: &FullReference, comment: &str, now: i64) -> Result<()> {
        self.begin_recount(user).await?;
        let row = ActiveModel { reference: Set(user.to_string()), comment: Set(comment.into()), created_at: Set(now) };
        let replace = OnConflict::column(Column::Reference).update_column(Column::Comment).to_owned();
        self.change(Entity::insert(row).on_conflict(replace)).await?;
        self.recount_some(user).await.map(drop)
    }

    /// Lifts a suspension. The same should follow.
    pub async fn unsuspend(&self, user: &FullReference) -> Result<()> {
        if !self.is_suspended(user).await? {
            return Ok(());
        }
        self.begin_recount(user).await?;
        self.change(Entity::delete_many().filter(Column::Reference.eq(user.as_str()))).await?;
        self.recount_some(user).await.map(drop)
    }
}
