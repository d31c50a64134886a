//! Changing records. The record, its history, its event and its shared copy change in one transaction.

use std::{collections::BTreeSet, sync::Arc};

use axum::http::StatusCode;
use serde_json::{Value, json};
use versia_entity::{Domain, Faults};
use versia_records::{Access, BASE_FIELDS, Definition, Index, Record, Scope, Tier};
use versia_store::{
    entities::Stored,
    events::NewEvent,
    page::Window,
    records::{Revision, StoredRecord},
    sight,
};

use super::{Route, Space, parse, setup};
use crate::{
    node::Node,
    problem::{Problem, Result},
    rules::Context,
    service::operations::time,
};

const MAX_RECORD_BYTES: usize = 1 << 20;
const ERASED_AT_ONCE: usize = 50;

pub enum Amendment {
    /// Sets some fields, and takes away the optional ones that are named.
    Update(Record, Vec<String>),
    Delete,
    Restore,
    Rollback {
        to: i64,
    },
}

fn text<'a>(record: &'a Record, name: &str) -> &'a str {
    record.get(name).and_then(Value::as_str).unwrap_or_default()
}

fn version_of(record: &Record) -> i64 {
    record.get("version").and_then(Value::as_i64).unwrap_or_default()
}

fn to_bytes(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(Problem::internal)
}

fn set<const N: usize>(record: &mut Record, fields: [(&str, Value); N]) {
    record.extend(fields.map(|(name, value)| (name.to_owned(), value)));
}

impl Node {
    pub async fn create_record(self: &Arc<Self>, route: Route, input: Record) -> Result<Record> {
        let id = uuid::Uuid::now_v7().to_string();
        self.transact(async move |cx| {
            let space = route.open(cx.tx, Access::Edit).await?;
            space.definition.check_new(&input)?;
            let mut record = input.clone();
            set(
                &mut record,
                [
                    ("id", id.as_str().into()),
                    ("tenant_id", space.membership.tenant_id.as_str().into()),
                    ("workspace_id", space.membership.workspace.as_str().into()),
                    ("created_at", time(cx.now).into()),
                    ("created_by", route.user.id().into()),
                    ("deleted_at", Value::Null),
                    ("deleted_by", Value::Null),
                ],
            );
            record.extend(space.cell.clone().map(|cell| ("cell_id".into(), cell.into())));
            Step { cx, space: &space, route: &route }.save(None, record, "create").await
        })
        .await
    }

    /// Makes a new version of a record, which must still be at `version`.
    pub async fn amend_record(
        self: &Arc<Self>,
        route: Route,
        id: String,
        version: i64,
        amendment: Amendment,
    ) -> Result<Record> {
        self.transact(async move |cx| {
            let access =
                if matches!(amendment, Amendment::Delete | Amendment::Restore) { Access::Admin } else { Access::Edit };
            let space = route.open(cx.tx, access).await?;
            let stored = if matches!(amendment, Amendment::Restore) {
                space.any(cx.tx, &id).await?
            } else {
                space.live(cx.tx, &id).await?
            };
            let mut record = parse(&stored.body)?;
            let current = version_of(&record);
            let action = match &amendment {
                Amendment::Update(changes, emptied) => {
                    space.definition.check_change(changes)?;
                    record.extend(changes.clone());
                    for (name, _) in space
                        .definition
                        .own_fields()
                        .filter(|(name, field)| field.optional && emptied.iter().any(|it| it == name))
                    {
                        record.remove(name);
                    }
                    "update"
                }
                Amendment::Delete => {
                    set(&mut record, [("deleted_at", time(cx.now).into()), ("deleted_by", route.user.id().into())]);
                    "delete"
                }
                Amendment::Restore if !stored.deleted => return Err(Problem::conflict("the record is not deleted")),
                Amendment::Restore => {
                    set(&mut record, [("deleted_at", Value::Null), ("deleted_by", Value::Null)]);
                    "restore"
                }
                Amendment::Rollback { .. } if space.definition.tier == Tier::Three => {
                    return Err(Problem::invalid("/to", "records of tier 3 cannot be rolled back"));
                }
                Amendment::Rollback { to } => {
                    let earlier = cx.tx.record_version(stored.seq, *to).await?;
                    let earlier = parse(&earlier.ok_or_else(|| {
                        Problem::invalid("/to", format!("the record has the versions 1 to {current}"))
                    })?)?;
                    record.retain(|name, _| BASE_FIELDS.contains(&name.as_str()));
                    record.extend(earlier.into_iter().filter(|(name, _)| !BASE_FIELDS.contains(&name.as_str())));
                    "rollback"
                }
            };
            if version != current {
                return Err(Problem::conflict(format!(
                    "the record is at version {current}, not {version}; read it again"
                )));
            }
            Step { cx, space: &space, route: &route }.save(Some(stored), record, action).await
        })
        .await
    }

    /// Destroys the redacted values of a deleted record of tier 1, in every version.
    pub async fn erase_record(self: &Arc<Self>, route: Route, id: String) -> Result<()> {
        self.transact(async move |cx| {
            let space = route.open(cx.tx, Access::Admin).await?;
            let stored = space.any(cx.tx, &id).await?;
            if space.definition.tier != Tier::One {
                return Err(Problem::invalid("", "only records of tier 1 can be erased"));
            }
            if !stored.deleted {
                return Err(Problem::conflict("delete the record before erasing it"));
            }
            Step { cx, space: &space, route: &route }.erase(stored).await
        })
        .await?;
        Ok(self.store.flush_log().await?)
    }

    pub async fn share_record(self: &Arc<Self>, route: Route, id: String, to: BTreeSet<Domain>) -> Result<Stored> {
        self.transact(async move |cx| {
            let space = route.open(cx.tx, Access::Admin).await?;
            share(cx, &space.definition, &space.record(cx.tx, &id).await?, to.clone()).await
        })
        .await
    }
}

struct Step<'a> {
    cx: &'a Context<'a>,
    space: &'a Space,
    route: &'a Route,
}

impl Step<'_> {
    async fn save(&self, stored: Option<StoredRecord>, mut record: Record, action: &str) -> Result<Record> {
        let Self { cx, space, route } = self;
        let before = stored.as_ref().map(|stored| parse(&stored.body)).transpose()?.unwrap_or_default();
        let stamp = [
            ("version", (version_of(&before) + 1).into()),
            ("updated_at", time(cx.now).into()),
            ("updated_by", route.user.id().into()),
        ];
        set(&mut record, stamp);
        let (body, deleted, id) = (to_bytes(&record)?, action == "delete", text(&record, "id"));
        if body.len() > MAX_RECORD_BYTES && !deleted {
            return Err(Problem::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("a record may have at most {MAX_RECORD_BYTES} bytes"),
            ));
        }
        if deleted {
            cx.withdraw_copy(id).await?;
        } else if stored.is_some() {
            update_copy(cx, &space.definition, &record).await?;
        }
        let index = if deleted { Index::default() } else { space.definition.index(&record) };
        let seq = match (stored, space.id) {
            (Some(stored), _) => {
                let stored = StoredRecord { deleted, body, ..stored };
                cx.tx.update_record(&stored, &index).await.map(|()| stored.seq)?
            }
            (None, Some(space)) => cx.tx.insert_record(space, id, &body, &index).await?,
            (None, None) => {
                cx.tx
                    .insert_record(cx.tx.add_space(&route.entity_ref, &space.boundary()).await?, id, &body, &index)
                    .await?
            }
        };
        self.log(seq, &before, &record, action).await?;
        Ok(record)
    }

    async fn log(&self, seq: i64, before: &Record, after: &Record, action: &str) -> Result<()> {
        let Self { cx, space: Space { definition, .. }, route } = self;
        let mut diff = versia_records::diff(before, after);
        versia_records::redact(&mut diff, |name| definition.redacts(name));
        let (version, diff, snapshot) = (version_of(after), to_bytes(&diff)?, to_bytes(after)?);
        cx.tx
            .append_history(
                seq,
                &Revision {
                    id: 0,
                    version,
                    action: action.into(),
                    actor: route.user.id().into(),
                    at: cx.now,
                    diff,
                    snapshot,
                },
            )
            .await?;
        if definition.tier != Tier::Three {
            let name = match action {
                "create" => "created",
                "delete" => "deleted",
                "erase" => "erased",
                _ => "updated",
            };
            let workspace = after.get("workspace_id").filter(|_| definition.scope != Scope::Tenant);
            let detail = json!({
                "action": action, "version": version, "tenant_id": after.get("tenant_id"), "workspace_id": workspace, "cell_id": after.get("cell_id"),
            });
            let reference = cx.node.copy_reference(text(after, "id"))?;
            let event = NewEvent::private(name, &route.entity_ref, &reference, None);
            cx.tx.record(
                NewEvent { scope: &sight::Scope::Workspace, detail: Some(detail.to_string()), ..event },
                cx.now,
            );
        }
        Ok(())
    }

    async fn erase(&self, stored: StoredRecord) -> Result<()> {
        let tx = self.cx.tx;
        // What any version of the definition redacted, for it was entered on that promise.
        let versions = tx.definition_versions(&self.route.entity_ref, setup::MAX_VERSIONS).await?;
        let definitions: Vec<_> = versions.iter().map(setup::read).collect::<Result<_>>()?;
        let is_erased = |name: &str| definitions.iter().any(|definition| definition.redacts(name));
        let erased = |body: &[u8]| {
            parse(body).map(|record| record.into_iter().filter(|(name, _)| !is_erased(name)).collect::<Record>())
        };
        let mut window = Window::first(ERASED_AT_ONCE);
        loop {
            let page = tx.history(stored.seq, window).await?;
            for revision in page.items {
                let mut diff: Vec<Value> = serde_json::from_slice(&revision.diff).map_err(Problem::internal)?;
                versia_records::redact(&mut diff, is_erased);
                tx.erase_in_history(&Revision {
                    diff: to_bytes(&diff)?,
                    snapshot: to_bytes(&erased(&revision.snapshot)?)?,
                    ..revision
                })
                .await?;
            }
            let Some(next) = page.next else { break };
            window.after = Some(next);
        }
        let (before, after) = (parse(&stored.body)?, erased(&stored.body)?);
        tx.update_record(&StoredRecord { body: to_bytes(&after)?, ..stored }, &Index::default()).await?;
        self.log(stored.seq, &before, &after, "erase").await
    }
}

pub(super) async fn update_copy(cx: &Context<'_>, definition: &Definition, record: &Record) -> Result<()> {
    if cx.is_shared(text(record, "id")).await? {
        share(cx, definition, record, BTreeSet::new()).await?;
    }
    Ok(())
}

async fn share(cx: &Context<'_>, definition: &Definition, record: &Record, to: BTreeSet<Domain>) -> Result<Stored> {
    let fields = json!({ "entity_ref": definition.entity_ref(), "version": version_of(record), "data": definition.shareable(record) });
    // Checked as a whole, since `data` adds a level of nesting, but reported as the record's own.
    versia_entity::json::check(&fields).map_err(|faults| {
        let mut faults = faults.into_vec();
        for fault in &mut faults {
            fault.pointer = fault.pointer.strip_prefix("/data").unwrap_or(&fault.pointer).to_owned();
            fault.detail = format!("a shared record must follow Versia's JSON rules: {}", fault.detail);
        }
        Faults::from(faults)
    })?;
    cx.share_copy(text(record, "id"), &format!("{}/{}", definition.domain(), definition.name), fields, to).await
}
