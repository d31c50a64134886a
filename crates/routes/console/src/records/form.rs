//! A form generated from a definition's fields.

use serde_json::Value;
use versia_core::records::stored::{JsonText, Members};
use versia_entity::{Fault, Faults, json};
use versia_records::{Definition, Field, FieldType, Format, Record};

use super::{heading, text};
use crate::page::Fields;

pub struct Control {
    pub name: String,
    pub label: String,
    pub hint: String,
    pub value: String,
    /// The value that the form started from. Only a field that differs from it is sent as a change.
    pub was: String,
    pub choices: Vec<String>,
    pub multiline: bool,
    pub optional: bool,
    pub error: Option<String>,
}

/// A browser sends line ends its own way, and cannot send U+0000.
fn shown(value: Option<&JsonText>) -> String {
    text(value).replace("\r\n", "\n").replace('\r', "\n").replace('\0', "\u{fffd}")
}

fn hint(definition: &Definition, name: &str, field: &Field) -> String {
    let shape = match (field.kind, field.format) {
        (_, Some(Format::DateTime)) => {
            "A date such as 2030-01-31, with a time if you like. UTC unless it has an offset."
        }
        (_, Some(Format::Uuid)) => "A UUID.",
        (FieldType::Object, _) => "An object, in JSON.",
        (FieldType::Array, _) => "A list, in JSON.",
        _ => "",
    };
    let secrecy = if definition.redacts(name) { "Kept out of the history and of what is shared." } else { "" };
    // An inferred field has its header as its description, which the label says already.
    let description = if field.description.is_empty() || field.description.eq_ignore_ascii_case(&heading(name)) {
        String::new()
    } else {
        format!("{}.", field.description.trim_end_matches('.'))
    };
    [&description, shape, secrecy].join(" ").trim().to_owned()
}

fn typed<'a>(form: &'a Fields, name: &str) -> Option<&'a str> {
    Some(form.get(&format!("field.{name}"))).filter(|typed| *typed != form.get(&format!("was.{name}")))
}

/// The record as it is now, with what was changed in `form` on top.
pub fn controls(definition: &Definition, record: &Members, form: &Fields, faults: &[Fault]) -> Vec<Control> {
    let control = |(name, field): (&str, &Field)| {
        let (was, typed) = (shown(record.get(name)), typed(form, name));
        let fault = faults
            .iter()
            .find(|fault| fault.pointer.split('/').nth(1) == Some(name))
            .map(|fault| format!("This {}.", fault.detail));
        let overtaken = typed.is_some_and(|typed| typed != was) && form.get(&format!("was.{name}")) != was;
        let value = typed.map_or_else(|| was.clone(), String::from);
        Control {
            error: fault.or_else(|| overtaken.then(|| format!("Someone else has changed this to: {was}"))),
            choices: match field.kind {
                FieldType::Boolean => vec!["true".into(), "false".into()],
                FieldType::String => field.allowed.clone().unwrap_or_default(),
                _ => Vec::new(),
            },
            multiline: matches!(field.kind, FieldType::Object | FieldType::Array)
                || value.contains('\n')
                || value.len() > 120,
            name: name.into(),
            label: heading(name),
            hint: hint(definition, name, field),
            optional: field.optional || field.nullable,
            value,
            was,
        }
    };
    // A definition's fields have no order, so those that name a record come first, and optional ones last.
    let mut controls: Vec<_> = definition.own_fields().map(control).collect();
    controls.sort_by_key(|control| {
        (control.optional, definition.searched.iter().position(|name| *name == control.name).unwrap_or(usize::MAX))
    });
    controls
}

/// The fields that a form sets. What cannot be read stays text, for the definition to refuse by name.
pub fn changes(definition: &Definition, form: &Fields, is_new: bool) -> Result<Record, Faults> {
    let mut rounded = Vec::new();
    let read = |(name, field): (&str, &Field)| {
        let value = match typed(form, name) {
            None if is_new && field.nullable && !field.optional => Value::Null,
            None => return None,
            Some("") if field.nullable => Value::Null,
            Some("") if field.optional => return None,
            Some(time) if field.format == Some(Format::DateTime) => whole_time(time.trim()).into(),
            Some(text) if field.kind == FieldType::String => {
                if field.format.is_some() { text.trim() } else { text }.into()
            }
            Some(text) => json::parse_exact(text.as_bytes()).unwrap_or_else(|faults| {
                if json::parse_plain(text.as_bytes()).is_ok() {
                    let moved = |fault: Fault| Fault { pointer: format!("/{name}{}", fault.pointer), ..fault };
                    rounded.extend(faults.into_vec().into_iter().map(moved));
                }
                text.into()
            }),
        };
        Some((name.to_owned(), value))
    };
    let changes = definition.own_fields().filter_map(read).collect();
    if rounded.is_empty() { Ok(changes) } else { Err(rounded.into()) }
}

/// The optional fields that a form has emptied, and that cannot be null.
pub fn emptied(definition: &Definition, form: &Fields) -> Vec<String> {
    let emptied = definition
        .own_fields()
        .filter(|(name, field)| field.optional && !field.nullable && typed(form, name) == Some(""));
    emptied.map(|(name, _)| name.to_owned()).collect()
}

fn whole_time(typed: &str) -> String {
    let ending = match typed.len() {
        10 => "T00:00:00Z",
        16 => ":00Z",
        19 => "Z",
        _ => "",
    };
    format!("{}{ending}", typed.replacen(' ', "T", 1))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_typed_number_is_kept_exactly_or_refused() {
        let uuid = json!({ "type": "string", "format": "uuid" });
        let time = json!({ "type": "string", "format": "date-time" });
        let definition = json!({
            "$schema": "https://ikary.co/schemas/entity-definition/v1.json",
            "name": "Invoice", "key": "billing.invoice", "version": "1.0.0", "description": "What a customer owes",
            "scope": "workspace-shared", "governance_tier": "tier-1",
            "permissions": { "view": ["auditor"], "edit": ["clerk"], "admin": ["owner"] },
            "fields": {
                "total": { "type": "number" }, "version": { "type": "integer" },
                "tenant_id": uuid, "workspace_id": uuid,
                "created_at": time, "created_by": uuid, "updated_at": time, "updated_by": uuid,
                "deleted_at": { "type": "string", "format": "date-time", "nullable": true },
                "deleted_by": { "type": "string", "format": "uuid", "nullable": true },
            },
        });
        let definition = Definition::parse(&definition).unwrap();
        let (name, _) = definition.own_fields().find(|(_, field)| field.kind == FieldType::Number).unwrap();
        let read = |typed: &str| changes(&definition, &Fields(vec![(format!("field.{name}"), typed.into())]), false);
        assert_eq!(read("9007199254740993").unwrap()[name], 9007199254740993_u64);
        let faults = read("0.1234567890123456789").unwrap_err();
        assert!(faults[0].pointer == format!("/{name}") && faults[0].detail.contains("more digits"), "{faults}");
    }
}
