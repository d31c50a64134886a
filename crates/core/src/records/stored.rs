//! Reading stored JSON. A tree takes many times the memory of its text, so only a change to a record builds one.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use serde_json::Value;
use serde_transcode::transcode;
use versia_entity::json;
use versia_records::Record;

use crate::problem::{Problem, Result};

/// A JSON value as text, which is read and written a token at a time.
///
/// serde_json's `RawValue` will not do: it refuses an object with the key `$serde_json::private::RawValue`.
pub struct JsonText(String);

impl JsonText {
    pub fn new(stored: Vec<u8>) -> Result<Self> {
        String::from_utf8(stored).map(Self).map_err(Problem::internal)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn fields(&self) -> Result<Members> {
        members(self.0.as_bytes())
    }
}

impl Serialize for JsonText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        transcode(&mut serde_json::Deserializer::from_str(&self.0), serializer)
    }
}

impl<'de> Deserialize<'de> for JsonText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut text = Vec::new();
        transcode(deserializer, &mut serde_json::Serializer::new(&mut text)).map_err(D::Error::custom)?;
        String::from_utf8(text).map(Self).map_err(D::Error::custom)
    }
}

/// An object's members, each still as text.
pub type Members = BTreeMap<String, JsonText>;

pub fn members(object: &[u8]) -> Result<Members> {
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

/// One operation of an RFC 6902 patch.
#[derive(Deserialize, Serialize)]
pub struct Operation {
    pub op: String,
    path: String,
    #[serde(default, deserialize_with = "even_null", skip_serializing_if = "Option::is_none")]
    pub value: Option<JsonText>,
}

fn even_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<JsonText>, D::Error> {
    JsonText::deserialize(deserializer).map(Some)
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
