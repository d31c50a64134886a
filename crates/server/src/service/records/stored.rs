//! Reading stored JSON. A tree takes many times the memory of its text, so only a change to a record builds one.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, value::RawValue};
use versia_entity::json;
use versia_records::Record;

use crate::problem::{Problem, Result};

/// An object's members, each still as text.
pub type Members<'a> = BTreeMap<String, &'a RawValue>;

pub fn members(object: &[u8]) -> Result<Members<'_>> {
    serde_json::from_slice(object).map_err(Problem::internal)
}

pub(super) fn tree(object: &[u8]) -> Result<Record> {
    match json::parse_stored(object).map_err(Problem::internal)? {
        Value::Object(members) => Ok(members),
        _ => Err(Problem::internal("a stored record is not an object")),
    }
}

pub(super) fn to_bytes(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(Problem::internal)
}

/// A record as it is stored, which is also how it is answered.
#[derive(Serialize)]
#[serde(transparent)]
pub struct RecordText(Box<RawValue>);

impl RecordText {
    pub(super) fn new(body: Vec<u8>) -> Result<Self> {
        RawValue::from_string(String::from_utf8(body).map_err(Problem::internal)?).map(Self).map_err(Problem::internal)
    }

    pub fn fields(&self) -> Result<Members<'_>> {
        members(self.0.get().as_bytes())
    }
}

/// One operation of an RFC 6902 patch.
#[derive(Deserialize, Serialize)]
pub struct Operation {
    pub op: String,
    path: String,
    #[serde(default, deserialize_with = "even_null", skip_serializing_if = "Option::is_none")]
    pub value: Option<Box<RawValue>>,
}

fn even_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Box<RawValue>>, D::Error> {
    Box::deserialize(deserializer).map(Some)
}

impl Operation {
    pub fn field(&self) -> &str {
        self.path.trim_start_matches('/')
    }
}

/// A stored patch without the values of some fields.
pub(super) fn patch_without(diff: &[u8], is_hidden: impl Fn(&str) -> bool) -> Result<Vec<Operation>> {
    let mut patch: Vec<Operation> = serde_json::from_slice(diff).map_err(Problem::internal)?;
    patch.iter_mut().filter(|operation| is_hidden(operation.field())).for_each(|operation| operation.value = None);
    Ok(patch)
}
