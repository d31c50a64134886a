//! The changes between two versions of a record.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use versia_entity::json::pointer_token;

use crate::{BASE_FIELDS, Record};

/// An RFC 6902 patch over the record's own fields and its deletion. Each field changes as a whole, so that the path of a
/// redacted one says nothing of what is inside it.
pub fn diff(before: &Record, after: &Record) -> Vec<Value> {
    let names: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    let is_told = |name: &str| !BASE_FIELDS.contains(&name) || (name.starts_with("deleted_") && !before.is_empty());
    let step = |name: &String| {
        let path = format!("/{}", pointer_token(name));
        match (before.get(name), after.get(name)) {
            (old, new) if old == new || !is_told(name) => None,
            (_, None) => Some(json!({ "op": "remove", "path": path })),
            (old, Some(new)) => {
                Some(json!({ "op": if old.is_some() { "replace" } else { "add" }, "path": path, "value": new }))
            }
        }
    };
    names.into_iter().filter_map(step).collect()
}

/// Takes the values of the redacted fields out of a patch.
pub fn redact(patch: &mut [Value], is_redacted: impl Fn(&str) -> bool) {
    for step in patch.iter_mut().filter_map(Value::as_object_mut) {
        if step.get("path").and_then(Value::as_str).and_then(|path| path.strip_prefix('/')).is_some_and(&is_redacted) {
            step.remove("value");
        }
    }
}
