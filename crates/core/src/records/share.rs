//! Sharing a record with other instances.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use versia_entity::{Domain, Faults};
use versia_records::{Access, Definition, Record};
use versia_store::entities::Stored;

use super::{Records, Route, TRIES, aside, changes::version_of, overtaken, stored::tree};
use crate::{problem::Result, rules::Context, sharing};

/// What peers get of a record.
pub(super) struct SharedCopy {
    pub id: String,
    name: String,
    fields: Value,
}

impl SharedCopy {
    pub fn of(definition: &Definition, record: &Record) -> Result<Self> {
        let mut fields = json!({ "entity_ref": definition.entity_ref(), "version": version_of(record) });
        fields["data"] = definition.shareable(record).into();
        // Checked as a whole, since `data` adds a level of nesting, but reported as the record's own.
        versia_entity::json::check(&fields).map_err(|faults| {
            let mut faults = faults.into_vec();
            for fault in &mut faults {
                fault.pointer = fault.pointer.strip_prefix("/data").unwrap_or(&fault.pointer).to_owned();
                fault.detail = format!("a shared record must follow Versia's JSON rules: {}", fault.detail);
            }
            Faults::from(faults)
        })?;
        let id = record.get("id").and_then(Value::as_str).unwrap_or_default().to_owned();
        Ok(Self { id, name: format!("{}/{}", definition.domain(), definition.name), fields })
    }

    /// Sends it to these instances, and to those that it is shared with.
    pub async fn send(&self, cx: &Context<'_>, to: BTreeSet<Domain>) -> Result<Stored> {
        sharing::share_copy(cx, &self.id, &self.name, self.fields.clone(), to).await
    }
}

impl Records {
    pub async fn share(&self, route: Route, id: String, to: BTreeSet<Domain>) -> Result<Stored> {
        for _ in 0..TRIES {
            let space = route.open(&self.store, Access::Admin).await?;
            let stored = space.live(self.store.lookup(), &id).await?;
            let was_deleted = self.store.read().was_deleted(stored.seq).await?;
            let (definition, body) = (space.definition.clone(), stored.body.clone());
            let copy = aside(move || SharedCopy::of(&definition, &tree(&body)?)).await?;
            let (route, to) = (route.clone(), to.clone());
            let share = async move |cx: &Context<'_>| {
                let is_same = cx.tx.record_in(stored.space, &copy.id).await?.is_some_and(|now| now.body == stored.body);
                if !is_same || !space.is_current(cx.tx, &route).await? {
                    return Ok(None);
                }
                let mut to = to.clone();
                if was_deleted {
                    to.extend(sharing::withdraw_revived_copy(cx, &copy.id).await?);
                }
                copy.send(cx, to).await.map(Some)
            };
            if let Some(sent) = self.rules.transact(share).await? {
                return Ok(sent);
            }
        }
        Err(overtaken())
    }
}
