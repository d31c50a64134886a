//! Changing records.
//!
//! A change is checked and written out beforehand, since every other write waits for its transaction. That makes sure
//! that nothing has changed meanwhile, and stores the record, its history, its event and its shared copy together.

use std::{collections::BTreeSet, sync::Arc};

use serde_json::Value;
use versia_records::{Access, BASE_FIELDS, Index, Record, Tier};
use versia_store::records::{Revision, StoredRecord};

use super::{
    Records, Route, Space, TRIES, aside, erasure, imports, overtaken,
    share::SharedCopy,
    stored::{JsonText, to_bytes, tree},
    versions::{add_event, audited_diff, check_size, event_detail, set, stamp, version_of},
};
use crate::{
    problem::{Problem, Result},
    rules::Context,
    sharing,
    time::rfc3339,
};

pub enum Amendment {
    /// Sets some fields, and takes away the optional ones that are named.
    Update(Record, Vec<String>),
    Delete,
    Restore,
    Rollback {
        to: i64,
    },
}

enum Change {
    Create(Record),
    /// Of a record that must still be at this version.
    Amend(i64, Amendment),
    Erase,
}

impl Change {
    /// Its name in the audit trail.
    fn action(&self) -> &'static str {
        match self {
            Self::Create(_) => "create",
            Self::Amend(_, Amendment::Update(..)) => "update",
            Self::Amend(_, Amendment::Delete) => "delete",
            Self::Amend(_, Amendment::Restore) => "restore",
            Self::Amend(_, Amendment::Rollback { .. }) => "rollback",
            Self::Erase => "erase",
        }
    }

    fn access(&self) -> Access {
        match self {
            Self::Amend(_, Amendment::Delete | Amendment::Restore) | Self::Erase => Access::Admin,
            _ => Access::Edit,
        }
    }

    fn leaves_deleted(&self) -> bool {
        matches!(self, Self::Amend(_, Amendment::Delete) | Self::Erase)
    }
}

impl Records {
    pub async fn create(&self, route: Route, input: Record) -> Result<JsonText> {
        self.change_record(route, uuid::Uuid::now_v7().to_string(), Change::Create(input)).await?.text()
    }

    /// Makes a new version of a record, which must still be at `version`.
    pub async fn amend(&self, route: Route, id: String, version: i64, amendment: Amendment) -> Result<JsonText> {
        self.change_record(route, id, Change::Amend(version, amendment)).await?.text()
    }

    /// Destroys the redacted values of a deleted record of tier 1, in every version.
    pub async fn erase(&self, route: Route, id: String) -> Result<()> {
        let step = self.change_record(route, id, Change::Erase).await?;
        erasure::wait_for(&self.store, step.basis.stored.as_ref().map_or(0, |stored| stored.seq)).await
    }

    async fn change_record(&self, route: Route, id: String, change: Change) -> Result<Arc<Step>> {
        let (id, change) = (id.to_lowercase(), Arc::new(change));
        for _ in 0..TRIES {
            let basis = Basis::read(self, route.clone(), id.clone(), change.clone()).await?;
            let step = Arc::new(aside(move || basis.prepare()).await?);
            let shared = step.clone();
            if self.rules.transact(async move |cx| shared.store(cx).await).await? {
                return Ok(step);
            }
        }
        Err(overtaken())
    }
}

/// A change, and all that was read for it.
struct Basis {
    route: Route,
    space: Space,
    id: String,
    change: Arc<Change>,
    /// `None` for a new record.
    stored: Option<StoredRecord>,
    is_shared: bool,
    /// For a rollback: the version that it goes back to, if there is such a one.
    earlier: Option<Vec<u8>>,
    /// For an erasure: the fields that go.
    erased: BTreeSet<String>,
}

impl Basis {
    async fn read(records: &Records, route: Route, id: String, change: Arc<Change>) -> Result<Self> {
        let db = records.store.lookup();
        let space = route.open(&records.rules, change.access()).await?;
        let stored = match &*change {
            Change::Create(_) => None,
            Change::Amend(_, Amendment::Restore) | Change::Erase => Some(space.any(&id).await?),
            Change::Amend(..) => Some(space.live(&id).await?),
        };
        let (mut earlier, mut erased) = (None, BTreeSet::new());
        match (&*change, &stored) {
            (Change::Amend(_, Amendment::Restore), Some(stored)) if !stored.deleted => {
                return Err(Problem::conflict("the record is not deleted"));
            }
            (Change::Amend(_, Amendment::Rollback { .. }), _) if space.definition.tier == Tier::Three => {
                return Err(Problem::invalid("/to", "records of tier 3 cannot be rolled back"));
            }
            (Change::Amend(_, Amendment::Rollback { to }), Some(stored)) => {
                // Until an erasure has ended, earlier versions may still hold its values.
                erasure::wait_for(&records.store, stored.seq).await?;
                earlier = records.store.read().record_version(stored.seq, *to).await?;
            }
            (Change::Erase, _) if space.definition.tier != Tier::One => {
                return Err(Problem::invalid("", "only records of tier 1 can be erased"));
            }
            (Change::Erase, Some(stored)) if !stored.deleted => {
                return Err(Problem::conflict("delete the record before erasing it"));
            }
            (Change::Erase, _) => erased = erasure::fields(&records.store, &route.entity_ref).await?,
            _ => {}
        }
        let is_shared = stored.is_some() && sharing::copy_count(db, &records.instance, &id).await? > 0;
        Ok(Self { route, space, id, change, stored, is_shared, earlier, erased })
    }

    /// The record after the change.
    fn apply(&self, mut record: Record, now: i64) -> Result<Record> {
        let (definition, user) = (&self.space.definition, self.route.user.id());
        let current = version_of(&record);
        match &*self.change {
            Change::Create(input) => {
                definition.check_new(input)?;
                record.extend(input.clone());
                record.extend(self.space.base_fields(&self.id, user, now));
            }
            Change::Amend(_, Amendment::Update(changes, emptied)) => {
                definition.check_change(changes)?;
                record.extend(changes.clone());
                for (name, field) in definition.own_fields() {
                    if field.optional && emptied.iter().any(|it| it == name) {
                        record.remove(name);
                    }
                }
            }
            Change::Amend(_, Amendment::Delete) => {
                set(&mut record, [("deleted_at", rfc3339(now).into()), ("deleted_by", user.into())]);
            }
            Change::Amend(_, Amendment::Restore) => {
                set(&mut record, [("deleted_at", Value::Null), ("deleted_by", Value::Null)]);
            }
            Change::Amend(_, Amendment::Rollback { .. }) => {
                let unknown = || Problem::invalid("/to", format!("the record has the versions 1 to {current}"));
                let earlier = tree(self.earlier.as_ref().ok_or_else(unknown)?)?;
                record.retain(|name, _| BASE_FIELDS.contains(&name.as_str()));
                record.extend(earlier.into_iter().filter(|(name, _)| !BASE_FIELDS.contains(&name.as_str())));
            }
            // It makes no new version.
            Change::Erase => return Ok(record.into_iter().filter(|(name, _)| !self.erased.contains(name)).collect()),
        }
        if let Change::Amend(version, _) = &*self.change
            && *version != current
        {
            return Err(Problem::conflict(format!("the record is at version {current}, not {version}; read it again")));
        }
        stamp(&mut record, user, now);
        Ok(record)
    }

    fn prepare(self) -> Result<Step> {
        let (definition, now, is_live) = (&self.space.definition, versia_store::now(), !self.change.leaves_deleted());
        let before = self.stored.as_ref().map(|stored| tree(&stored.body)).transpose()?.unwrap_or_default();
        let after = self.apply(before.clone(), now)?;
        let body = to_bytes(&after)?;
        if is_live {
            check_size(&body)?;
        }

        let (version, action) = (version_of(&after), self.change.action());
        Ok(Step {
            revision: Revision {
                id: 0,
                version,
                action: action.into(),
                actor: self.route.user.id().into(),
                at: now,
                diff: audited_diff(definition, &before, &after)?,
                snapshot: body,
            },
            index: if is_live { definition.index(&after) } else { Index::default() },
            copy: (is_live && self.is_shared).then(|| SharedCopy::of(definition, &after)).transpose()?,
            event: event_detail(definition, action, &after),
            basis: self,
        })
    }

    async fn is_current(&self, cx: &Context<'_>) -> Result<bool> {
        let is_same_record = match &self.stored {
            Some(stored) => {
                cx.tx.record_in(stored.space, &self.id).await?.is_some_and(|now| now.body == stored.body)
                    && sharing::is_shared(cx, &self.id).await? == self.is_shared
            }
            None => true,
        };
        Ok(is_same_record && self.space.is_current(cx.tx, &self.route).await?)
    }
}

/// A change that is ready to be stored.
struct Step {
    basis: Basis,
    /// Its snapshot is the record.
    revision: Revision,
    index: Index,
    copy: Option<SharedCopy>,
    /// The event's detail, in the tiers that have events.
    event: Option<String>,
}

impl Step {
    /// Returns false, and stores nothing, if the change has to be prepared again.
    async fn store(&self, cx: &Context<'_>) -> Result<bool> {
        let Basis { route, id, change, erased, .. } = &self.basis;
        let stored = Vec::from_iter(self.basis.stored.iter().map(|stored| stored.seq));
        if !self.basis.is_current(cx).await? || imports::give_way(cx, &stored).await?.is_some() {
            return Ok(false);
        }
        match &self.copy {
            Some(copy) => copy.send(cx).await?,
            None if self.basis.is_shared => sharing::withdraw_copies(cx, id).await?,
            None => {}
        }
        let seq = self.store_record(cx).await?;
        cx.tx.append_history(seq, &self.revision).await?;
        if matches!(**change, Change::Erase) {
            erasure::start(cx, seq, erased).await?;
        }
        if let Some(detail) = self.event.clone() {
            let name = match **change {
                Change::Create(_) => "created",
                Change::Amend(_, Amendment::Delete) => "deleted",
                Change::Amend(..) => "updated",
                Change::Erase => "erased",
            };
            add_event(cx, name, &route.entity_ref, id, detail)?;
        }
        Ok(true)
    }

    async fn store_record(&self, cx: &Context<'_>) -> Result<i64> {
        let (Basis { space, id, change, stored, .. }, body) = (&self.basis, &self.revision.snapshot);
        if let Some(stored) = stored {
            let changed = StoredRecord { deleted: change.leaves_deleted(), body: body.clone(), ..*stored };
            return Ok(cx.tx.update_record(&changed, &self.index).await.map(|()| stored.seq)?);
        }
        Ok(cx.tx.insert_record(space.ensure(cx.tx).await?, id, body, &self.index).await?)
    }

    fn text(&self) -> Result<JsonText> {
        JsonText::new(self.revision.snapshot.clone())
    }
}
