//! Workspaces, and the roles of their members.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{
    Db, Store,
    page::{Page, Window},
};

use super::uuid;
use crate::{
    directory::Directory,
    paging::{self, NamedPage},
    problem::{Problem, Result},
};

const MAX_NAME_CHARACTERS: usize = 200;

const MAX_CELLS: usize = 1000;

pub(super) const MAX_WORKSPACES_PER_USER: usize = 1000;

pub(super) fn check_name(pointer: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARACTERS || name.contains(char::is_control) {
        return Err(Problem::invalid(pointer, format!("must be one line of 1 to {MAX_NAME_CHARACTERS} characters")));
    }
    Ok(())
}

pub struct Workspace {
    pub id: String,
    pub tenant_id: String,
    pub name: String,
}

impl Workspace {
    fn of(row: versia_store::records::Workspace) -> Self {
        Self { id: row.id, tenant_id: row.tenant_id, name: String::from_utf8_lossy(&row.name).into() }
    }
}

/// A user's place in a workspace.
#[derive(Clone, PartialEq)]
pub struct Membership {
    pub workspace: String,
    pub workspace_name: String,
    pub tenant_id: String,
    /// The user's reference.
    pub member: String,
    pub role: String,
    pub cells: Vec<String>,
}

impl Membership {
    fn of(row: versia_store::records::Membership) -> Self {
        Self {
            workspace: row.workspace,
            workspace_name: String::from_utf8_lossy(&row.name).into(),
            tenant_id: row.tenant_id,
            member: row.member,
            role: row.role,
            cells: row.cells.split_whitespace().map(String::from).collect(),
        }
    }

    pub(super) async fn find(db: &Db, workspace: &str, user: &FullReference) -> Result<Option<Self>> {
        Ok(db.membership(&workspace.to_lowercase(), user).await?.map(Self::of))
    }
}

pub struct Workspaces {
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
}

impl Workspaces {
    /// Without a tenant, the workspace starts one.
    pub async fn create(&self, name: String, tenant_id: Option<&str>) -> Result<Workspace> {
        check_name("/name", &name)?;
        let unknown = || Problem::invalid("/tenant_id", "there is no such tenant; leave it out to start one");
        let joined = tenant_id.map(|text| uuid(text).ok_or_else(unknown)).transpose()?;
        let [id, started] = [(); 2].map(|()| uuid::Uuid::new_v4().to_string());
        self.store
            .write(async move |tx| {
                if let Some(tenant) = &joined
                    && !tx.has_tenant(tenant).await?
                {
                    return Err(unknown());
                }
                let tenant = joined.as_ref().unwrap_or(&started);
                tx.add_workspace(&id, tenant, &name).await?;
                Ok(Workspace { id: id.clone(), tenant_id: tenant.clone(), name: name.clone() })
            })
            .await
    }

    pub async fn list(&self, window: Window) -> Result<Page<Workspace>> {
        paging::convert(self.store.read().workspaces(window).await?, |row| Ok(Workspace::of(row)))
    }

    pub async fn get(&self, id: &str) -> Result<Workspace> {
        let row = self.store.read().workspace(&id.to_lowercase()).await?;
        row.map(Workspace::of).ok_or_else(|| Problem::not_found("such workspace"))
    }

    /// By reference.
    pub async fn members(&self, workspace: &str, after: &str, limit: usize) -> Result<NamedPage<Membership>> {
        let (db, workspace) = (self.store.read(), workspace.to_lowercase());
        check_exists(db, &workspace).await?;
        let members = db.members(&workspace, after, limit + 1).await?.into_iter().map(Membership::of);
        Ok(NamedPage::new(members.collect(), limit, |last| last.member.clone()))
    }

    /// Gives a local user a role and cells in a workspace.
    pub async fn set_member(&self, workspace: &str, user: &str, role: String, cells: &[String]) -> Result<Membership> {
        let (workspace, user) = (workspace.to_lowercase(), self.directory.local_user(user).await?);
        check_name("/role", &role)?;
        if cells.len() > MAX_CELLS {
            return Err(Problem::invalid("/cells", format!("a member may have at most {MAX_CELLS} cells")));
        }
        let read = |(index, cell): (usize, &String)| {
            uuid(cell).ok_or_else(|| Problem::invalid(format!("/cells/{index}"), "must be a UUID"))
        };
        let cells = cells.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        self.store
            .write(async move |tx| {
                check_exists(tx, &workspace).await?;
                tx.put_member(&workspace, &user, &role, &cells).await?;
                Membership::find(tx, &workspace, &user).await?.ok_or_else(|| Problem::not_found("such member"))
            })
            .await
    }

    pub async fn remove_member(&self, workspace: &str, user: &str) -> Result<()> {
        let (workspace, user) = (workspace.to_lowercase(), self.directory.local_user(user).await?);
        self.store
            .write(async move |tx| {
                check_exists(tx, &workspace).await?;
                Ok(tx.remove_member(Some(&workspace), &user).await?)
            })
            .await
    }

    pub async fn memberships(&self, user: &FullReference) -> Result<Vec<Membership>> {
        let rows = self.store.read().memberships(user, MAX_WORKSPACES_PER_USER).await?;
        Ok(rows.into_iter().map(Membership::of).collect())
    }
}

async fn check_exists(db: &Db, workspace: &str) -> Result<()> {
    db.workspace(workspace).await?.map(drop).ok_or_else(|| Problem::not_found("such workspace"))
}
