//! Secrets that allow a user one step, and are no session. A user has at most one for each purpose.

use sea_orm::{ActiveValue::Set, entity::prelude::*};
use versia_entity::FullReference;

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "tickets")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub owner: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub purpose: String,
    pub hash: String,
    pub expires_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// Whose ticket has this hash and purpose, unless it has expired.
    pub async fn ticket(&self, hash: &str, purpose: &str, now: i64) -> Result<Option<FullReference>> {
        let found = Entity::find().filter(Column::Hash.eq(hash)).one(self).await?;
        let valid = found.filter(|ticket| ticket.purpose == purpose && ticket.expires_at > now);
        Ok(valid.map(|ticket| FullReference::parse(&ticket.owner)).transpose()?)
    }
}

impl Tx {
    /// Stores a ticket in place of the user's earlier one for that purpose.
    pub async fn put_ticket(&self, user: &FullReference, purpose: &str, hash: &str, expires_at: i64) -> Result<()> {
        self.change(Entity::delete_by_id((user.to_string(), purpose.to_owned()))).await?;
        let row = ActiveModel {
            owner: Set(user.to_string()),
            purpose: Set(purpose.into()),
            hash: Set(hash.into()),
            expires_at: Set(expires_at),
        };
        self.change(Entity::insert(row)).await.map(drop)
    }

    /// Removes all of a user's tickets.
    pub async fn void_tickets(&self, user: &FullReference) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Owner.eq(user.as_str()))).await.map(drop)
    }
}
