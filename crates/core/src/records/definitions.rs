//! Definitions, which say what records of one kind hold and who may do what with them.

use std::sync::Arc;

use http::StatusCode;
use serde_json::Value;
use versia_records::{Access, Definition};
use versia_sheets::Outline;
use versia_store::{
    Db, Store,
    page::{Page, Window},
    records::{IndexProgress, StoredDefinition},
};

use super::{
    TRIES, index, overtaken,
    stored::{JsonText, Members, members, tree},
    workspaces::MAX_WORKSPACES_PER_USER,
};
use crate::{
    auth::Caller,
    paging,
    problem::{Problem, Result},
    rules::{Context, Rules},
};

/// Every version is kept, and read again for an erasure.
const MAX_VERSIONS: u64 = 1000;

/// A definition as it was given, with its `entity_ref` added.
fn as_given(stored: StoredDefinition) -> Result<Members> {
    let entity_ref = serde_json::to_vec(&stored.entity_ref).map_err(Problem::internal)?;
    let mut definition = members(&stored.body)?;
    definition.insert("entity_ref".into(), JsonText::new(entity_ref)?);
    Ok(definition)
}

pub(super) fn read(stored: &StoredDefinition) -> Result<Definition> {
    Definition::parse(&tree(&stored.body)?.into()).map_err(Problem::internal)
}

pub(super) async fn stored_definition(db: &Db, entity_ref: &str) -> Result<StoredDefinition> {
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

/// What a definition changes, as sentences without their subject.
fn changes(new: &Definition, old: &Definition) -> Vec<String> {
    let [new_outline, old_outline] = [new, old].map(Outline::of);
    let mut changes = Vec::new();
    for after in &new_outline.fields {
        let name = &after.name;
        let Some(before) = old_outline.fields.iter().find(|field| field.name == *name) else {
            changes.push(format!("adds the field {name}"));
            continue;
        };
        let (is, was) = (&after.field, &before.field);
        let aspects = [
            (after.kind() != before.kind(), "its type"),
            ((is.optional, is.nullable) != (was.optional, was.nullable), "whether it may be empty"),
            (is.allowed != was.allowed, "its choices"),
            (is.description != was.description, "its description"),
            (new.redacts(name) != old.redacts(name), "whether its values are redacted"),
            (after.searched != before.searched, "whether it is searched"),
            (after.sorted != before.sorted, "whether lists sort by it"),
            (after.operators != before.operators, "its filters"),
        ];
        changes.extend(
            aspects.iter().filter(|(differs, _)| *differs).map(|(_, what)| format!("changes the field {name}: {what}")),
        );
    }
    let removed = old.own_fields().filter(|(name, _)| !new.fields.contains_key(*name));
    changes.extend(removed.map(|(name, _)| format!("removes the field {name}")));
    let others = [
        (new.description != old.description, "the description"),
        (new.scope != old.scope, "the scope"),
        (new.tier != old.tier, "the tier"),
        (new.permissions != old.permissions, "the permissions"),
        (new.default_sort != old.default_sort, "the default order"),
    ];
    changes.extend(others.iter().filter(|(differs, _)| *differs).map(|(_, what)| format!("changes {what}")));
    changes
}

pub struct Definitions {
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
}

impl Definitions {
    /// The latest version of each major one.
    pub async fn list(&self, window: Window) -> Result<Page<Definition>> {
        paging::convert(self.store.read().definitions(window).await?, |stored| read(&stored))
    }

    /// The same, as the operator wrote them.
    pub async fn list_as_given(&self, window: Window) -> Result<Page<Members>> {
        paging::convert(self.store.read().definitions(window).await?, as_given)
    }

    pub async fn as_given(&self, entity_ref: &str) -> Result<Members> {
        as_given(stored_definition(self.store.lookup(), entity_ref).await?)
    }

    pub async fn get(&self, entity_ref: &str) -> Result<Definition> {
        read(&stored_definition(self.store.lookup(), entity_ref).await?)
    }

    pub async fn json(&self, entity_ref: &str) -> Result<Value> {
        Ok(tree(&stored_definition(self.store.lookup(), entity_ref).await?.body)?.into())
    }

    /// A definition, for someone who administers the node or has a role that may view its records.
    pub async fn get_for(&self, caller: &Caller, is_administrator: bool, entity_ref: &str) -> Result<Definition> {
        let definition = self.get(entity_ref).await?;
        let Some(user) = caller.user().filter(|_| !is_administrator) else { return Ok(definition) };
        let memberships = self.store.read().memberships(user, MAX_WORKSPACES_PER_USER).await?;
        let may_view = memberships.iter().any(|it| definition.permits(&it.role, Access::View));
        may_view.then_some(definition).ok_or_else(|| Problem::not_found(format_args!("definition {entity_ref}")))
    }

    /// Checks a definition as [`define`](Self::define) does. Returns its `entity_ref`, and what it would change.
    pub async fn preview(&self, json: &Value) -> Result<(String, Vec<String>)> {
        let definition = Definition::parse_new(json)?;
        let entity_ref = definition.entity_ref();
        let Some(older) =
            self.store.read().definition_below(&entity_ref, i64::MAX).await?.as_ref().map(read).transpose()?
        else {
            let first = format!("starts {entity_ref}, which has no records yet; any other major version keeps its own");
            return Ok((entity_ref, vec![first]));
        };
        let mut changes = changes(&definition, &older);
        if let Effect::Reindex { resend } = effect(&definition, &older)? {
            changes.push("has the stored records indexed again, and lists wait for that".into());
            changes
                .extend(resend.then(|| "sends shared records again, without the values that are now redacted".into()));
        }
        Ok((entity_ref, changes))
    }

    /// Returns its `entity_ref`.
    pub async fn define(&self, json: &Value) -> Result<String> {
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
}
