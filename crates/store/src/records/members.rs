//! Who has which role in a workspace.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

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
