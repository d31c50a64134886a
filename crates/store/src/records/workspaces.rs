//! Workspaces, and the tenants that they belong to.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

/// A workspace.
#[derive(Clone, Debug, FromQueryResult)]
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
        self.one(sql!("SELECT * FROM workspaces WHERE id = $1", id)).await
    }

    /// A page of workspaces.
    pub async fn workspaces(&self, window: Window) -> Result<Page<Workspace>> {
        let query = "SELECT * FROM workspaces WHERE seq < $1 ORDER BY seq DESC LIMIT $2";
        Ok(window.page(self.all(sql!(query, window.below_row(), window.rows())).await?, |it: &Workspace| {
            Cursor::row(it.seq)
        }))
    }

    /// Whether a tenant exists, which it does by having a workspace.
    pub async fn has_tenant(&self, tenant_id: &str) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM workspaces WHERE tenant_id = $1", tenant_id)).await
    }
}

impl Tx {
    /// Adds a workspace.
    pub async fn add_workspace(&self, id: &str, tenant_id: &str, name: &str) -> Result<()> {
        self.run(sql!(
            "INSERT INTO workspaces (id, tenant_id, name) VALUES ($1, $2, $3)",
            id,
            tenant_id,
            name.as_bytes()
        ))
        .await
        .map(drop)
    }
}
