//! From a spreadsheet to a list of records: a definition, a workspace with a member, and the import.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::Value;
use versia_records::{Access, Definition, Scope};
use versia_sheets::Options;

use super::{
    Route,
    definitions::Definitions,
    imports::RecordImports,
    workspaces::{Membership, Workspaces, check_name},
};
use crate::{
    auth::staff::Administrator,
    problem::{Problem, Result},
};

/// Where the records go.
pub enum Home {
    /// By its UUID.
    Workspace(String),
    /// By its name.
    NewWorkspace(String),
}

pub struct Setup {
    pub(crate) definitions: Arc<Definitions>,
    pub(crate) workspaces: Arc<Workspaces>,
    pub(crate) imports: Arc<RecordImports>,
}

impl Setup {
    /// Nothing is made unless every row fits. The rows are entered in the name of `member`, who gets the definition's
    /// first admin role if they have none in the workspace. Returns the way to the records, and the import's number.
    pub async fn start(
        &self,
        _: &Administrator,
        json: &Value,
        home: Home,
        member: &str,
        file: Bytes,
        options: Options,
    ) -> Result<(Route, i64)> {
        let definition = Definition::parse_new(json)?;
        let entity_ref = definition.entity_ref();
        let unknown = |_| Problem::invalid("/member", "there is no such user here; add one under Users first");
        let user = self.workspaces.directory.local_user(member).await.map_err(unknown)?;
        let db = self.workspaces.store.read();
        if db.definition_id(&entity_ref).await?.is_some() {
            return Err(Problem::invalid(
                "/name",
                format!("{entity_ref} exists; choose another name, or import from its list"),
            ));
        }
        let membership = match &home {
            Home::Workspace(id) => Membership::find(db, &self.workspaces.get(id).await?.id, &user).await?,
            Home::NewWorkspace(name) => check_name("/workspace_name", name).map(|()| None)?,
        };
        let admins =
            definition.permissions.iter().filter(|(access, _)| *access == Access::Admin).flat_map(|(_, roles)| roles);
        let role = membership.as_ref().map(|it| &it.role).into_iter().chain(admins).next().cloned();
        let role = role.ok_or_else(|| Problem::invalid("/admin", "name at least one role"))?;
        check_name("/admin", &role)?;
        if !definition.permits(&role, Access::Edit) {
            return Err(Problem::invalid(
                "/edit",
                format!("must have {role}, which is the role of {member} in that workspace"),
            ));
        }
        let mut cells = membership.map(|it| it.cells).unwrap_or_default();
        let is_isolated = definition.scope == Scope::Cell;
        if is_isolated && cells.is_empty() {
            cells.push(super::new_cell());
        }
        self.imports.check_new(definition, file.clone(), options.clone()).await?;

        self.definitions.define(json).await?;
        let workspace = match home {
            Home::Workspace(id) => id.to_lowercase(),
            Home::NewWorkspace(name) => self.workspaces.create(name, None).await?.id,
        };
        self.workspaces.set_member(&workspace, &user, role, &cells).await?;
        let route = Route { user, workspace, entity_ref, cell: cells.into_iter().next().filter(|_| is_isolated) };
        self.imports.start(&route, file, options).await.map(|import| (route, import))
    }
}
