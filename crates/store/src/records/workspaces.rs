//! Workspaces, and the tenants that they belong to.

use sea_orm::{ActiveValue::Set, entity::prelude::*};

use crate::{
    Db, Result, Tx,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "workspaces")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub seq: i64,
    pub id: String,
    pub tenant_id: String,
    pub name: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A workspace.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct Workspace {
    /// Its row number.
    pub seq: i64,
    /// Its UUID.
    pub id: String,
    /// Its tenant's UUID.
    pub tenant_id: String,
    /// Its name, in UTF-8.
    pub name: Vec<u8>,
}

impl Db {
    /// A workspace.
    pub async fn workspace(&self, id: &str) -> Result<Option<Workspace>> {
        Ok(Entity::find().filter(Column::Id.eq(id)).into_partial_model().one(self).await?)
    }

    /// A page of workspaces.
    pub async fn workspaces(&self, window: Window) -> Result<Page<Workspace>> {
        self.select_page(Entity::find(), Column::Seq, window, |workspace: &Workspace| workspace.seq).await
    }

    /// Whether a tenant exists, which it does by having a workspace.
    pub async fn has_tenant(&self, tenant_id: &str) -> Result<bool> {
        self.has_rows(Entity::find().filter(Column::TenantId.eq(tenant_id))).await
    }
}

impl Tx {
    /// Adds a workspace.
    pub async fn add_workspace(&self, id: &str, tenant_id: &str, name: &str) -> Result<()> {
        let workspace = ActiveModel {
            id: Set(id.into()),
            tenant_id: Set(tenant_id.into()),
            name: Set(name.into()),
            ..Default::default()
        };
        self.change(Entity::insert(workspace)).await.map(drop)
    }
}
