//! Definitions, workspaces and members: the operator's part.

use std::sync::Arc;

use axum::http::StatusCode;
use serde_json::Value;
use versia_records::Definition;
use versia_store::{Db, records::IndexProgress, workspaces::StoredDefinition};

use super::{TRIES, index, overtaken, stored::tree, uuid};
use crate::{
    node::Node,
    problem::{Problem, Result},
    rules::Context,
};

/// Every version is kept, and read again for an erasure.
const MAX_VERSIONS: u64 = 1000;
const MAX_NAME_CHARACTERS: usize = 200;
const MAX_CELLS: usize = 1000;

pub fn read(stored: &StoredDefinition) -> Result<Definition> {
    Definition::parse(&tree(&stored.body)?.into()).map_err(Problem::internal)
}

pub async fn stored_definition(db: &Db, entity_ref: &str) -> Result<StoredDefinition> {
    db.definition_versions(entity_ref, 1)
        .await?
        .pop()
        .ok_or_else(|| Problem::not_found(format_args!("definition {entity_ref}")))
}

/// What a new version of a definition means for the stored records.
#[derive(Clone, Copy)]
enum Effect {
    /// It is the first, so there are none.
    First,
    Nothing,
    Reindex {
        resend: bool,
    },
}

fn effect(definition: &Definition, older: &Definition) -> Result<Effect> {
    definition.may_replace(older).map_err(|faults| Problem::from(faults).with_status(StatusCode::CONFLICT))?;
    let resend = definition.own_fields().any(|(name, _)| definition.redacts(name) && !older.redacts(name));
    Ok(if resend || !definition.indexes_like(older) { Effect::Reindex { resend } } else { Effect::Nothing })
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
        let (definition, db) = (Definition::parse_new(json)?, self.store.read());
        let entity_ref = definition.entity_ref();
        for _ in 0..TRIES {
            let older = db.definition_below(&entity_ref, i64::MAX).await?;
            if db.definition_count(&entity_ref).await? >= MAX_VERSIONS {
                let detail = format!("{entity_ref} has {MAX_VERSIONS} versions; start a new major one");
                return Err(Problem::conflict(detail));
            }
            let effect = older.as_ref().map_or(Ok(Effect::First), |older| effect(&definition, &read(older)?))?;
            let (name, body, older) = (entity_ref.clone(), json.to_string(), older.map(|older| older.id));
            let add = async move |cx: &Context<'_>| {
                if cx.tx.definition_id(&name).await? != older {
                    return Ok(false);
                }
                cx.tx.add_definition(&name, body.as_bytes(), cx.now).await?;
                match effect {
                    Effect::First => cx.tx.put_index_progress(&name, IndexProgress::DONE).await?,
                    Effect::Nothing => {}
                    Effect::Reindex { resend } => index::start(cx, &name, resend).await?,
                }
                Ok(true)
            };
            if self.rules.transact(add).await? {
                if matches!(effect, Effect::Reindex { .. }) {
                    index::give_time(db, &entity_ref).await?;
                }
                return Ok(entity_ref);
            }
        }
        Err(overtaken())
    }

    /// Returns the ids of the workspace and of its tenant.
    pub async fn create_workspace(self: &Arc<Self>, name: String, tenant_id: Option<&str>) -> Result<(String, String)> {
        check_name("/name", &name)?;
        let unknown = || Problem::invalid("/tenant_id", "there is no such tenant; leave it out to start one");
        let joined = tenant_id.map(|text| uuid(text).ok_or_else(unknown)).transpose()?;
        let [id, started] = [(); 2].map(|()| uuid::Uuid::new_v4().to_string());
        self.rules
            .transact(async move |cx| {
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
        self.rules
            .transact(async move |cx| {
                cx.tx.workspace(&workspace).await?.ok_or_else(|| Problem::not_found("such workspace"))?;
                match &place {
                    Some((role, _)) => Ok(cx.tx.put_member(&workspace, &user, role, &cells).await?),
                    None => Ok(cx.tx.remove_member(Some(&workspace), &user).await?),
                }
            })
            .await
    }
}
