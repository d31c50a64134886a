//! Definitions, workspaces and their members.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

/// One version of a definition.
#[derive(Clone, Debug, FromQueryResult)]
pub struct StoredDefinition {
    /// Its row number.
    pub id: i64,
    /// The major version that it belongs to.
    pub entity_ref: String,
    /// Its JSON.
    pub body: Vec<u8>,
}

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

/// A user's place in a workspace.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Membership {
    /// The workspace's UUID.
    pub workspace: String,
    /// Its tenant's UUID.
    pub tenant_id: String,
    /// Its name, in UTF-8.
    pub name: Vec<u8>,
    /// The user.
    pub member: String,
    /// Their role.
    pub role: String,
    /// The cells that they may use, separated by spaces.
    pub cells: String,
}

const MEMBERSHIPS: &str = "SELECT m.workspace, w.tenant_id, w.name, m.member, m.role, m.cells
    FROM members m JOIN workspaces w ON w.id = m.workspace";

impl Db {
    /// The latest versions of a major version, newest first.
    pub async fn definition_versions(&self, entity_ref: &str, limit: usize) -> Result<Vec<StoredDefinition>> {
        self.all(sql!("SELECT * FROM definitions WHERE entity_ref = $1 ORDER BY id DESC LIMIT $2", entity_ref, limit))
            .await
    }

    /// The latest version of a major version whose row number is below `below`.
    pub async fn definition_below(&self, entity_ref: &str, below: i64) -> Result<Option<StoredDefinition>> {
        let query = "SELECT * FROM definitions WHERE entity_ref = $1 AND id < $2 ORDER BY id DESC LIMIT 1";
        self.one(sql!(query, entity_ref, below)).await
    }

    /// The row number of the version in force.
    pub async fn definition_id(&self, entity_ref: &str) -> Result<Option<i64>> {
        self.value(sql!("SELECT MAX(id) FROM definitions WHERE entity_ref = $1", entity_ref)).await
    }

    /// How many versions a major version has.
    pub async fn definition_count(&self, entity_ref: &str) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM definitions WHERE entity_ref = $1", entity_ref)).await
    }

    /// A page of the definitions that are in force.
    pub async fn definitions(&self, window: Window) -> Result<Page<StoredDefinition>> {
        let rest = "FROM definitions d WHERE id < $1
            AND NOT EXISTS (SELECT 1 FROM definitions newer WHERE newer.entity_ref = d.entity_ref AND newer.id > d.id)
            ORDER BY id DESC";
        let cursor = |it: &StoredDefinition| Cursor::row(it.id);
        self.page_within(["*", "LENGTH(body)"], sql!(rest, window.below_row()), window, cursor).await
    }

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

    /// A user's place in one workspace.
    pub async fn membership(&self, workspace: &str, user: &FullReference) -> Result<Option<Membership>> {
        self.one(sql!(format!("{MEMBERSHIPS} WHERE m.workspace = $1 AND m.member = $2"), workspace, user)).await
    }

    /// A user's places.
    pub async fn memberships(&self, user: &FullReference, limit: usize) -> Result<Vec<Membership>> {
        self.all(sql!(format!("{MEMBERSHIPS} WHERE m.member = $1 ORDER BY w.seq LIMIT $2"), user, limit)).await
    }

    /// A workspace's members by reference, starting after `after`.
    pub async fn members(&self, workspace: &str, after: &str, limit: usize) -> Result<Vec<Membership>> {
        self.all(sql!(
            format!("{MEMBERSHIPS} WHERE m.workspace = $1 AND m.member > $2 ORDER BY m.member LIMIT $3"),
            workspace,
            after,
            limit
        ))
        .await
    }
}

impl Tx {
    /// Adds a version of a definition, which is then the one in force.
    pub async fn add_definition(&self, entity_ref: &str, body: &[u8], now: i64) -> Result<()> {
        self.run(sql!(
            "INSERT INTO definitions (entity_ref, body, created_at) VALUES ($1, $2, $3)",
            entity_ref,
            body,
            now
        ))
        .await
        .map(drop)
    }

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

    /// Gives a user a role and cells in a workspace.
    pub async fn put_member(&self, workspace: &str, user: &FullReference, role: &str, cells: &[String]) -> Result<()> {
        let upsert = "INSERT INTO members (workspace, member, role, cells) VALUES ($1, $2, $3, $4)
            ON CONFLICT (workspace, member) DO UPDATE SET role = excluded.role, cells = excluded.cells";
        self.run(sql!(upsert, workspace, user, role, cells.join(" "))).await.map(drop)
    }

    /// Takes a user out of one workspace, or out of all.
    pub async fn remove_member(&self, workspace: Option<&str>, user: &FullReference) -> Result<()> {
        self.run(sql!("DELETE FROM members WHERE member = $1 AND workspace = COALESCE($2, workspace)", user, workspace))
            .await
            .map(drop)
    }
}
