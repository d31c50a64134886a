//! Definitions, workspaces and members: the operator's part.

use std::sync::Arc;

use axum::http::StatusCode;
use serde_json::Value;
use versia_records::Definition;
use versia_store::{Db, page::Window, workspaces::StoredDefinition};

use super::{parse, uuid};
use crate::{
    node::Node,
    problem::{Problem, Result},
    rules::Context,
};

/// Every version is kept, and read again for an erasure.
pub(super) const MAX_VERSIONS: usize = 1000;
const MAX_NAME_CHARACTERS: usize = 200;
const MAX_CELLS: usize = 1000;
const REINDEXED_AT_ONCE: usize = 200;

pub fn read(stored: &StoredDefinition) -> Result<Definition> {
    Definition::parse(&parse(&stored.body)?.into()).map_err(Problem::internal)
}

pub async fn stored_definition(db: &Db, entity_ref: &str) -> Result<StoredDefinition> {
    db.definition_versions(entity_ref, 1)
        .await?
        .pop()
        .ok_or_else(|| Problem::not_found(format_args!("definition {entity_ref}")))
}

/// The version in force.
pub async fn definition(db: &Db, entity_ref: &str) -> Result<Definition> {
    read(&stored_definition(db, entity_ref).await?)
}

fn check_name(pointer: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARACTERS || name.contains(char::is_control) {
        return Err(Problem::invalid(pointer, format!("must be one line of 1 to {MAX_NAME_CHARACTERS} characters")));
    }
    Ok(())
}

impl Node {
    /// Returns its `entity_ref`.
    pub async fn define(self: &Arc<Self>, json: &Value) -> Result<String> {
        let (definition, body) = (Definition::parse(json)?, json.to_string());
        self.transact(async move |cx| {
            let entity_ref = definition.entity_ref();
            let versions = cx.tx.definition_versions(&entity_ref, MAX_VERSIONS).await?;
            if versions.len() == MAX_VERSIONS {
                return Err(Problem::conflict(format!(
                    "{entity_ref} has {MAX_VERSIONS} versions; start a new major one"
                )));
            }
            if let Some(older) = versions.first().map(read).transpose()? {
                definition
                    .may_replace(&older)
                    .map_err(|faults| Problem::from(faults).with_status(StatusCode::CONFLICT))?;
                let redacts_more =
                    definition.own_fields().any(|(name, _)| definition.redacts(name) && !older.redacts(name));
                if redacts_more || !definition.indexes_like(&older) {
                    bring_up_to_date(cx, &definition, redacts_more).await?;
                }
            }
            cx.tx.add_definition(&entity_ref, body.as_bytes(), cx.now).await?;
            Ok(entity_ref)
        })
        .await
    }

    /// Returns the ids of the workspace and of its tenant.
    pub async fn create_workspace(self: &Arc<Self>, name: String, tenant_id: Option<&str>) -> Result<(String, String)> {
        check_name("/name", &name)?;
        let unknown = || Problem::invalid("/tenant_id", "there is no such tenant; leave it out to start one");
        let joined = tenant_id.map(|text| uuid(text).ok_or_else(unknown)).transpose()?;
        let [id, started] = [(); 2].map(|()| uuid::Uuid::new_v4().to_string());
        self.transact(async move |cx| {
            if let Some(tenant) = &joined
                && !cx.tx.has_tenant(tenant).await?
            {
                return Err(unknown());
            }
            let tenant = joined.as_ref().unwrap_or(&started);
            cx.tx.add_workspace(&id, tenant, &name).await?;
            Ok((id.clone(), tenant.clone()))
        })
        .await
    }

    /// Gives a local user a role and cells in a workspace, or with `None` takes them out.
    pub async fn set_member(
        self: &Arc<Self>,
        workspace: &str,
        user: &str,
        place: Option<(String, Vec<String>)>,
    ) -> Result<()> {
        let (workspace, user) = (workspace.to_lowercase(), self.local_user(user).await?);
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
        self.transact(async move |cx| {
            cx.tx.workspace(&workspace).await?.ok_or_else(|| Problem::not_found("such workspace"))?;
            match &place {
                Some((role, _)) => Ok(cx.tx.put_member(&workspace, &user, role, &cells).await?),
                None => Ok(cx.tx.remove_member(Some(&workspace), &user).await?),
            }
        })
        .await
    }
}

/// In the definition's own transaction, so that no list is ever answered from half an index.
async fn bring_up_to_date(cx: &Context<'_>, definition: &Definition, resend_shared: bool) -> Result<()> {
    for space in cx.tx.spaces_of(&definition.entity_ref()).await? {
        let mut window = Window::first(REINDEXED_AT_ONCE);
        loop {
            let page = cx.tx.records_in(space, false, window).await?;
            for stored in &page.items {
                let record = parse(&stored.body)?;
                cx.tx.update_record(stored, &definition.index(&record)).await?;
                if resend_shared {
                    super::changes::update_copy(cx, definition, &record).await?;
                }
            }
            let Some(next) = page.next else { break };
            window.after = Some(next);
        }
    }
    Ok(())
}
