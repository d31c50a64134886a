//! Sharing a record with other instances and their users.

use serde_json::{Value, json};
use versia_entity::Faults;
use versia_records::{Access, Definition, Record};
use versia_store::entities::Stored;

use super::{Records, Route, Space, TRIES, aside, imports, overtaken, stored::tree, versions::version_of};
use crate::{problem::Result, rules::Context, sharing};

/// What peers get of a record.
pub(super) struct SharedCopy(pub sharing::Outgoing);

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
        Ok(Self(sharing::Outgoing { id, name: format!("{}/{}", definition.domain(), definition.name), fields }))
    }

    /// Sends it to those that it is shared with.
    pub async fn send(&self, cx: &Context<'_>) -> Result<()> {
        sharing::update_copies(cx, &self.0).await
    }
}

impl Records {
    /// `to` has domains, addresses and full references. Returns the copy as the first of them gets it.
    pub async fn share(&self, route: Route, id: String, to: &[String]) -> Result<Stored> {
        route.open(&self.rules, Access::Admin).await?;
        let to = self.sharing.identify(to, |_| "/to".into()).await?;
        for _ in 0..TRIES {
            let space = route.open(&self.rules, Access::Admin).await?;
            let stored = space.live(&id).await?;
            let was_deleted = self.store.read().was_deleted(stored.seq).await?;
            let (definition, body) = (space.definition.clone(), stored.body.clone());
            let copy = aside(move || SharedCopy::of(&definition, &tree(&body)?)).await?;
            let (route, to) = (route.clone(), to.clone());
            let share = async move |cx: &Context<'_>| {
                let is_same =
                    cx.tx.record_in(stored.space, &copy.0.id).await?.is_some_and(|now| now.body == stored.body);
                if !is_same
                    || !space.is_current(cx.tx, &route).await?
                    || imports::give_way(cx, &[stored.seq]).await?.is_some()
                {
                    return Ok(None);
                }
                let mut to = to.clone();
                if was_deleted {
                    to.extend(sharing::withdraw_revived_copy(cx, &copy.0.id).await?);
                }
                sharing::share(cx, &copy.0, &route.user, &to).await.map(Some)
            };
            if let Some(sent) = self.rules.transact(share).await? {
                return Ok(sent);
            }
        }
        Err(overtaken())
    }

    /// Withdraws the copy from one user or instance.
    pub async fn unshare(&self, route: Route, id: String, from: &str) -> Result<()> {
        let (space, id) = (route.open(&self.rules, Access::Admin).await?, id.to_lowercase());
        space.live(&id).await?;
        let from = self.sharing.identify_holder(&id, from).await?;
        let unshare = async move |cx: &Context<'_>| match space.is_current(cx.tx, &route).await? {
            true => sharing::unshare(cx, &id, &from).await,
            false => Err(overtaken()),
        };
        self.rules.transact(unshare).await
    }

    /// Those who have a copy of a record.
    pub async fn recipients(&self, space: &Space, id: &str) -> Result<Vec<sharing::Holder>> {
        space.any(id).await?;
        self.sharing.holders(&id.to_lowercase()).await
    }
}
