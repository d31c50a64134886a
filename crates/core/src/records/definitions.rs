//! Definitions, which say what records of one kind hold and who may do what with them.

use std::sync::Arc;

use http::StatusCode;
use serde_json::Value;
use versia_records::Definition;
use versia_store::{
    Db, Store,
    page::{Page, Window},
    records::{IndexProgress, StoredDefinition},
};

use super::{
    TRIES, index, overtaken,
    stored::{JsonText, Members, members, tree},
};
use crate::{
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
