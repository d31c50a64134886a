//! The crate as its users see it.

mod drafts;
mod entities;
mod extensions;
mod json_rules;
mod names;
mod properties;
mod text;

use serde_json::{Value, json};
use versia_entity::{Domain, Faults};

fn home() -> Domain {
    Domain::parse("home.example").unwrap()
}

/// `base` with the members of `changes` put in.
fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

fn entity(kind: &str, fields: Value) -> Value {
    with(json!({ "type": kind, "id": "e1", "created_at": "2025-03-01T12:00:00Z" }), fields)
}

fn note(changes: Value) -> Value {
    let fields = json!({ "author": "ada", "attachments": [], "mentions": [], "previews": [], "is_sensitive": false });
    with(entity("Note", fields), changes)
}

/// Where the faults are; empty on success.
fn pointers<T>(result: Result<T, Faults>) -> Vec<String> {
    result.err().into_iter().flat_map(Faults::into_vec).map(|fault| fault.pointer).collect()
}
