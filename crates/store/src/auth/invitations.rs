//! Links that let people sign up. Only their hashes are stored.

use sea_orm::{ActiveValue::Set, QueryOrder, entity::prelude::*, sea_query::ExprTrait};
use versia_entity::FullReference;

use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "invitations")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub hash: String,
    pub inviter: Option<String>,
    pub label: Vec<u8>,
    pub uses_left: i64,
    pub expires_at: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// An invitation that can still be used.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
#[non_exhaustive]
pub struct Invitation {
    /// Its number.
    pub id: i64,
    /// Who made it, or none for the operator.
    pub inviter: Option<String>,
    /// Whom it is for, in UTF-8.
    pub label: Vec<u8>,
    /// How many more people it lets in.
    pub uses_left: i64,
    /// When it ends.
    pub expires_at: i64,
}

fn usable(now: i64) -> Select<Entity> {
    Entity::find().filter(Column::ExpiresAt.gt(now)).filter(Column::UsesLeft.gt(0_i64))
}

impl Db {
    /// The usable invitation with this hash.
    pub async fn invitation(&self, hash: &str, now: i64) -> Result<Option<Invitation>> {
        Ok(usable(now).filter(Column::Hash.eq(hash)).into_partial_model().one(self).await?)
    }

    /// The usable invitations, newest first.
    pub async fn invitations(&self, now: i64) -> Result<Vec<Invitation>> {
        Ok(usable(now).order_by_desc(Column::Id).into_partial_model().all(self).await?)
    }
}

impl Tx {
    /// Stores an invitation, and drops those that are spent or have expired.
    pub async fn add_invitation(
        &self,
        hash: &str,
        inviter: Option<&FullReference>,
        label: &str,
        uses: i64,
        expires_at: i64,
        now: i64,
    ) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::ExpiresAt.lte(now).or(Column::UsesLeft.lte(0_i64)))).await?;
        let row = ActiveModel {
            hash: Set(hash.into()),
            inviter: Set(inviter.map(ToString::to_string)),
            label: Set(label.into()),
            uses_left: Set(uses),
            expires_at: Set(expires_at),
            ..Default::default()
        };
        self.change(Entity::insert(row)).await.map(drop)
    }

    /// Takes one use from an invitation.
    pub async fn use_invitation(&self, id: i64) -> Result<()> {
        let fewer = Entity::update_many().col_expr(Column::UsesLeft, Column::UsesLeft.into_expr().sub(1_i64));
        self.change(fewer.filter(Column::Id.eq(id))).await.map(drop)
    }

    /// Withdraws an invitation. Returns whether it existed.
    pub async fn withdraw_invitation(&self, id: i64) -> Result<bool> {
        Ok(self.change(Entity::delete_by_id(id)).await? > 0)
    }

    /// Withdraws every invitation that a user made.
    pub async fn withdraw_invitations_by(&self, user: &FullReference) -> Result<()> {
        self.change(Entity::delete_many().filter(Column::Inviter.eq(user.as_str()))).await.map(drop)
    }
}
