//! What every new version of a record gets, whether one request makes it or an import.

use http::StatusCode;
use serde_json::{Value, json};
use versia_records::{Definition, Record, Scope, Tier};
use versia_store::{events::NewEvent, visibility};

use super::{Space, stored::to_bytes};
use crate::{
    problem::{Problem, Result},
    rules::Context,
    time::rfc3339,
};

const MAX_RECORD_BYTES: usize = 1 << 20;

pub(super) fn version_of(record: &Record) -> i64 {
    record.get("version").and_then(Value::as_i64).unwrap_or_default()
}

pub(super) fn set<const N: usize>(record: &mut Record, fields: [(&str, Value); N]) {
    record.extend(fields.map(|(name, value)| (name.to_owned(), value)));
}

impl Space {
    /// Those of a new record that [`stamp`] does not set.
    pub(super) fn base_fields(&self, id: &str, user: &str, now: i64) -> Record {
        let mut record = Record::from_iter(self.cell.clone().map(|cell| ("cell_id".into(), cell.into())));
        let base = [
            ("id", id.into()),
            ("tenant_id", self.membership.tenant_id.as_str().into()),
            ("workspace_id", self.membership.workspace.as_str().into()),
            ("created_at", rfc3339(now).into()),
            ("created_by", user.into()),
            ("deleted_at", Value::Null),
            ("deleted_by", Value::Null),
        ];
        set(&mut record, base);
        record
    }
}

/// Makes it the next version.
pub(super) fn stamp(record: &mut Record, user: &str, now: i64) {
    let version = version_of(record) + 1;
    set(record, [("version", version.into()), ("updated_at", rfc3339(now).into()), ("updated_by", user.into())]);
}

pub(super) fn check_size(body: &[u8]) -> Result<()> {
    match body.len() {
        ..=MAX_RECORD_BYTES => Ok(()),
        _ => Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a record may have at most {MAX_RECORD_BYTES} bytes"),
        )),
    }
}

/// The patch for the audit trail, without redacted values.
pub(super) fn audited_diff(definition: &Definition, before: &Record, after: &Record) -> Result<Vec<u8>> {
    let mut diff = versia_records::diff(before, after);
    versia_records::redact(&mut diff, |name| definition.redacts(name));
    to_bytes(&diff)
}

/// `None` in the tier that has no events.
pub(super) fn event_detail(definition: &Definition, action: &str, record: &Record) -> Option<String> {
    let detail = json!({
        "action": action,
        "version": version_of(record),
        "tenant_id": record.get("tenant_id"),
        "workspace_id": record.get("workspace_id").filter(|_| definition.scope != Scope::Tenant),
        "cell_id": record.get("cell_id"),
    });
    (definition.tier != Tier::Three).then(|| detail.to_string())
}

pub(super) fn add_event(cx: &Context<'_>, name: &str, entity_ref: &str, id: &str, detail: String) -> Result<()> {
    let reference = cx.instance.local_reference(id)?;
    let event = NewEvent::private(name, entity_ref, &reference, None);
    cx.tx.add_event(NewEvent { scope: &visibility::Scope::Workspace, detail: Some(detail), ..event }, cx.now);
    Ok(())
}
