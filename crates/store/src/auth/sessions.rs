//! Signed-in browsers, and one-time links. Only the hashes of their secrets are stored.

use sea_orm::{IntoActiveModel, entity::prelude::*};
use versia_entity::FullReference;

use crate::{Db, Result, Tx};

/// A session, or a link that opens one.
#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "sessions")]
pub struct Model {
    /// The hash of the secret.
    #[sea_orm(primary_key, auto_increment = false)]
    pub hash: String,
    /// Whether it is a link.
    pub one_time: bool,
    /// The token that it was opened with, and ends with.
    pub token_hash: Option<String>,
    /// Without a token: a local user, or none for an operator.
    pub holder: Option<String>,
    /// When it ends.
    pub expires_at: i64,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The session, or the link, with this hash, unless it has ended.
    pub async fn session(&self, hash: &str, one_time: bool, now: i64) -> Result<Option<Model>> {
        Ok(Entity::find_by_id(hash)
            .one(self)
            .await?
            .filter(|found| found.one_time == one_time && found.expires_at > now))
    }
}

impl Tx {
    /// Stores a session or a link, and drops those that have ended.
    pub async fn add_session(&self, session: Model, now: i64) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::ExpiresAt.lte(now))).await?;
        self.change(Entity::insert(session.into_active_model())).await.map(drop)
    }

    /// Ends a session, or uses up a link.
    pub async fn end_session(&self, hash: &str) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Hash.eq(hash))).await.map(drop)
    }

    /// Ends every session and link of a user.
    pub async fn end_sessions_of(&self, user: &FullReference) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Holder.eq(user.as_str()))).await.map(drop)
    }
}
