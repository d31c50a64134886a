//! Vaults: each is the key that seals one user's documents.

use sea_orm::{ActiveValue::Set, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*};
use versia_entity::FullReference;

use super::{catalog, versions};
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "vaults")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub owner: String,
    /// Sealed with the master key, which is not in the database.
    pub wrapped_key: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

impl Db {
    /// The wrapped key of a user's vault.
    pub async fn vault_key(&self, owner: &FullReference) -> Result<Option<Vec<u8>>> {
        Ok(Entity::find_by_id(owner.as_str()).one(self).await?.map(|vault| vault.wrapped_key))
    }

    /// The owners and the wrapped keys of vaults, by owner and starting after `after`.
    pub async fn vaults(&self, after: &str, limit: u64) -> Result<Vec<(String, Vec<u8>)>> {
        let rows = Entity::find().filter(Column::Owner.gt(after)).order_by_asc(Column::Owner).limit(limit);
        Ok(rows.all(self).await?.into_iter().map(|vault| (vault.owner, vault.wrapped_key)).collect())
    }

    /// The owner and the wrapped key of one vault, by which a master key can be tried.
    pub async fn any_vault(&self) -> Result<Option<(FullReference, Vec<u8>)>> {
        let vault = Entity::find().one(self).await?;
        vault.map(|vault| Ok((FullReference::parse(&vault.owner)?, vault.wrapped_key))).transpose()
    }
}

impl Tx {
    /// Stores the wrapped key of a new vault.
    pub async fn add_vault(&self, owner: &FullReference, wrapped_key: &[u8]) -> Result<()> {
        let vault = ActiveModel { owner: Set(owner.to_string()), wrapped_key: Set(wrapped_key.into()) };
        self.change(Entity::insert(vault)).await.map(drop)
    }

    /// Replaces the wrapping of a vault's key.
    pub async fn rewrap_vault(&self, owner: &str, wrapped_key: &[u8]) -> Result<()> {
        let update = Entity::update_many().col_expr(Column::WrappedKey, wrapped_key.to_vec().into());
        self.change(update.filter(Column::Owner.eq(owner))).await.map(drop)
    }

    /// Destroys a vault's key, without which its data cannot be read. Returns the row number of its latest document.
    pub async fn remove_vault_key(&self, owner: &FullReference) -> Result<Option<i64>> {
        self.change(Entity::delete_many().filter(Column::Owner.eq(owner.as_str()))).await?;
        self.select_value(catalog::Column::Seq.max(), catalog::owned_by(owner)).await
    }

    /// Destroys a vault with its key. Returns the ids that its documents had.
    pub async fn remove_vault(&self, owner: &FullReference) -> Result<Vec<String>> {
        let ids = self.select_column(catalog::Column::Id, catalog::owned_by(owner)).await?;
        let documents = catalog::owned_by(owner).select_only().column(catalog::Column::Id).into_query();
        self.change(versions::Entity::delete_many().filter(versions::Column::Document.in_subquery(documents))).await?;
        self.change(catalog::Entity::delete_many().filter(catalog::Column::Owner.eq(owner.as_str()))).await?;
        self.change(Entity::delete_many().filter(Column::Owner.eq(owner.as_str()))).await?;
        Ok(ids)
    }
}
