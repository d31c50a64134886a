//! Tokens of the application API. Only their hashes are stored.

use sea_orm::{ActiveValue::Set, QueryOrder, entity::prelude::*};
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

/// A token.
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "tokens")]
pub struct Model {
    /// Names the token in lists.
    #[sea_orm(primary_key)]
    pub id: i64,
    /// The hash of the secret.
    pub hash: String,
    /// The local user that it acts as, or none for an administrator.
    pub holder: Option<String>,
    /// What it is for.
    pub label: String,
    /// When it was made.
    pub created_at: i64,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The token with this hash.
    pub async fn token(&self, hash: &str) -> Result<Option<Model>> {
        // In SQL, because every request to the API asks.
        self.one(sql!("SELECT * FROM tokens WHERE hash = $1", hash)).await
    }

    /// Every token, newest first.
    pub async fn tokens(&self) -> Result<Vec<Model>> {
        Ok(Entity::find().order_by_desc(Column::Id).all(self).await?)
    }

    /// A user's tokens, newest first.
    pub async fn tokens_of(&self, user: &FullReference) -> Result<Vec<Model>> {
        Ok(Entity::find().filter(Column::Holder.eq(user.as_str())).order_by_desc(Column::Id).all(self).await?)
    }

    /// The token with this id.
    pub async fn token_by_id(&self, id: i64) -> Result<Option<Model>> {
        Ok(Entity::find_by_id(id).one(self).await?)
    }
}

impl Tx {
    /// Stores a token.
    pub async fn add_token(&self, hash: &str, holder: Option<&FullReference>, label: &str, now: i64) -> Result<Model> {
        let token = ActiveModel {
            hash: Set(hash.to_owned()),
            holder: Set(holder.map(ToString::to_string)),
            label: Set(label.replace(char::is_control, " ")),
            created_at: Set(now),
            ..Default::default()
        };
        Ok(token.insert(self.changing()).await?)
    }

    /// Revokes a token. Returns whether it existed.
    pub async fn revoke_token(&self, id: i64) -> Result<bool> {
        Ok(self.change(Entity::delete_many().filter(Column::Id.eq(id))).await? > 0)
    }

    /// Revokes every token of a user.
    pub async fn revoke_tokens_of(&self, user: &FullReference) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Holder.eq(user.as_str()))).await.map(drop)
    }
}
