//! What a new definition is held to beyond the standard: it may not promise what the node would not do.

use serde_json::Value;
use versia_entity::{Fault, Faults};

use super::{Definition, Field, FieldType, Operator};
use crate::BASE_FIELDS;

const MAX_ENUM_VALUES: usize = 50_000;

impl Definition {
    /// Checks a definition as [`parse`](Self::parse) does, and also refuses what would have no effect or cannot work.
    pub fn parse_new(value: &Value) -> Result<Self, Faults> {
        let (definition, mut faults) = (Self::parse(value)?, Vec::new());
        for (name, field) in &definition.fields {
            let mut refuse =
                |key: &str, detail: String| faults.push(Fault { pointer: format!("/fields/{name}/{key}"), detail });
            let is_base = BASE_FIELDS.contains(&name.as_str());
            if is_base && field.sensitive {
                refuse("sensitive", "a base field cannot be sensitive: audits and events are made of them".into());
            }
            if is_base && field.allowed.is_some() {
                refuse("enum", "a base field cannot have an enum: the node sets its value".into());
            } else if field.allowed.as_ref().is_some_and(|values| values.len() > MAX_ENUM_VALUES) {
                refuse("enum", format!("may list at most {MAX_ENUM_VALUES} values"));
            }
        }
        for (name, operators) in &definition.filters {
            let Some(field) = definition.fields.get(name) else { continue };
            let listed = value["data"]["filtering"]["operators"][name].as_array().map_or(&[][..], Vec::as_slice);
            for operator in operators {
                let Err(subject) = applies(*operator, field) else { continue };
                let place = listed.iter().position(|word| word == operator.as_str()).unwrap_or_default();
                faults.push(Fault {
                    pointer: format!("/data/filtering/operators/{name}/{place}"),
                    detail: format!("{} applies only to {subject}", operator.as_str()),
                });
            }
        }
        if faults.is_empty() { Ok(definition) } else { Err(faults.into()) }
    }
}

/// Fails with what the operator does apply to.
fn applies(operator: Operator, field: &Field) -> Result<(), &'static str> {
    let (holds, subject) = match operator {
        Operator::Equals => return Ok(()),
        Operator::Contains => (field.is_text() || field.kind == FieldType::Array, "text and arrays"),
        Operator::StartsWith => (field.is_text(), "text"),
        // Objects and arrays have no order, and their own commas could not be told from those of a list.
        Operator::In | Operator::Between | Operator::Before | Operator::After | Operator::Gt | Operator::Lt => {
            (!matches!(field.kind, FieldType::Object | FieldType::Array), "text, numbers, times and booleans")
        }
    };
    if holds { Ok(()) } else { Err(subject) }
}
