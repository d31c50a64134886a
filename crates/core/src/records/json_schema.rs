//! A definition's records as JSON Schema 2020-12, for programs that check them or generate code.

use serde_json::{Map, Value, json};
use versia_records::{BASE_FIELDS, Definition, Field, FieldType, Format, Scope};

/// A form in which a record crosses the API.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// As the node answers with it.
    Stored,
    New,
    /// Some of its fields, and the version that they are based on.
    Change,
}

fn of_field(name: &str, field: &Field) -> Value {
    let kind = field.kind.as_str();
    let mut schema = json!({ "type": if field.nullable { json!([kind, "null"]) } else { json!(kind) } });
    // These hold a user's id, which need not be a UUID.
    if let Some(format) = field.format.filter(|_| !(BASE_FIELDS.contains(&name) && name.ends_with("_by"))) {
        schema["format"] = if format == Format::Url { "uri" } else { format.as_str() }.into();
    }
    match (&field.allowed, field.kind) {
        (Some(allowed), FieldType::Array) => schema["items"] = json!({ "type": "string", "enum": allowed }),
        (None, FieldType::Array) => schema["items"] = json!({}),
        (Some(allowed), _) => {
            schema["enum"] = allowed.iter().map(|it| json!(it)).chain(field.nullable.then_some(Value::Null)).collect()
        }
        (None, FieldType::Object) => schema["additionalProperties"] = true.into(),
        _ => {}
    }
    if !field.description.is_empty() {
        schema["description"] = field.description.as_str().into();
    }
    schema
}

pub fn json_schema(definition: &Definition, shape: Shape) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (name, field) in &definition.fields {
        let is_base = BASE_FIELDS.contains(&name.as_str());
        let is_required = match shape {
            Shape::Stored if name == "cell_id" => definition.scope == Scope::Cell,
            // A record that was erased and restored lacks its redacted fields.
            Shape::Stored => {
                is_base
                    || !(field.optional || (definition.redacts(name) && definition.tier == versia_records::Tier::One))
            }
            Shape::Change if name == "version" => true,
            _ if is_base => continue,
            Shape::New => !field.optional,
            Shape::Change => false,
        };
        properties.insert(name.clone(), of_field(name, field));
        required.extend(is_required.then_some(name));
    }
    // An answer may gain fields with a later version of the definition.
    json!({
        "description": definition.description, "type": "object", "properties": properties, "required": required,
        "additionalProperties": shape == Shape::Stored,
    })
}
