//! Workspaces, and the roles of their members.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, workspaces::Membership};

use super::uuid;
use crate::{
    directory::Directory,
    problem::{Problem, Result},
};

const MAX_NAME_CHARACTERS: usize = 200;

const MAX_CELLS: usize = 1000;

const MAX_WORKSPACES_PER_USER: usize = 1000;

fn check_name(pointer: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARACTERS || name.contains(char::is_control) {
        return Err(Problem::invalid(pointer, format!("must be one line of 1 to {MAX_NAME_CHARACTERS} characters")));
    }
    Ok(())
}

pub struct Workspaces {
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
}

impl Workspaces {
    /// Returns the ids of the workspace and of its tenant.
    pub async fn create(&self, name: String, tenant_id: Option<&str>) -> Result<(String, String)> {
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
                Ok((id.clone(), tenant.clone()))
            })
            .await
    }

    /// Gives a local user a role and cells in a workspace, or with `None` takes them out.
    pub async fn set_member(&self, workspace: &str, user: &str, place: Option<(String, Vec<String>)>) -> Result<()> {
        let (workspace, user) = (workspace.to_lowercase(), self.directory.local_user(user).await?);
        let mut cells = Vec::new();
        if let Some((role, given)) = &place {
            check_name("/role", role)?;
            if given.len() > MAX_CELLS {
                return Err(Problem::invalid("/cells", format!("a member may have at most {MAX_CELLS} cells")));
            }
            for (index, cell) in given.iter().enumerate() {
                cells.push(uuid(cell).ok_or_else(|| Problem::invalid(format!("/cells/{index}"), "must be a UUID"))?);
            }
        }
        self.store
            .write(async move |tx| {
                tx.workspace(&workspace).await?.ok_or_else(|| Problem::not_found("such workspace"))?;
                match &place {
                    Some((role, _)) => Ok(tx.put_member(&workspace, &user, role, &cells).await?),
                    None => Ok(tx.remove_member(Some(&workspace), &user).await?),
                }
            })
            .await
    }

    pub async fn memberships(&self, user: &FullReference) -> Result<Vec<Membership>> {
        Ok(self.store.read().memberships(user, MAX_WORKSPACES_PER_USER).await?)
    }
}
