//! Values as bytes that sort as the values do. Databases compare bytes alike, whatever they make of numbers, times and text.

use std::collections::BTreeSet;

use serde_json::{Number, Value};
use versia_entity::json::canonical;

use crate::{Definition, Field, Format, Record};

/// Text sorts by this many bytes, which keeps a key within what an index takes.
pub(crate) const KEY_BYTES: usize = 512;
/// Every key of a value starts with this, so that null and absence sort before all of them.
pub(crate) const PRESENT: u8 = 1;
/// Is never part of UTF-8, so no search or filter can match across it.
pub(crate) const SEPARATOR: u8 = 0xff;

/// One field of one record, for filtering and sorting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    /// The field.
    pub field: String,
    /// The start of the encoded value.
    pub key: Vec<u8>,
    /// All of it, if `key` is not.
    pub whole: Option<Vec<u8>>,
}

/// Everything by which a record can be found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Index {
    /// One for each field that can be filtered or sorted by.
    pub keys: Vec<Key>,
    /// The searched fields, without case.
    pub search: Vec<u8>,
}

pub(crate) fn cut(encoded: &[u8]) -> &[u8] {
    &encoded[..encoded.len().min(KEY_BYTES)]
}

pub(crate) fn plain_text(value: &Value) -> String {
    value.as_str().map_or_else(|| canonical(value), String::from)
}

/// Folds each letter by itself, so that a part of a word folds as it does in the whole.
pub(crate) fn fold(text: &str) -> Vec<u8> {
    text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect::<String>().into_bytes()
}

pub(crate) fn encode(field: &Field, value: &Value) -> Vec<u8> {
    let mut bytes = vec![PRESENT];
    match value {
        Value::Null => bytes[0] = 0,
        Value::Number(number) => bytes.extend(number_key(number)),
        Value::String(text) if field.format == Some(Format::DateTime) => {
            bytes.extend(instant_key(text).unwrap_or_default())
        }
        Value::Array(items) => {
            bytes.push(SEPARATOR);
            bytes.extend(items.iter().flat_map(|item| plain_text(item).into_bytes().into_iter().chain([SEPARATOR])));
        }
        other => bytes.extend(plain_text(other).bytes()),
    }
    bytes
}

/// The nearest float, and then what an integer beyond 2^53 differs from it by.
fn number_key(number: &Number) -> Vec<u8> {
    // Adding zero makes -0 and 0 the same.
    let float = number.as_f64().unwrap_or_default() + 0.0;
    let ordered = if float < 0.0 { !float.to_bits() } else { float.to_bits() | 1 << 63 };
    let remainder = number.as_i128().map_or(0, |integer| integer - float as i128);
    ordered.to_be_bytes().into_iter().chain(((remainder + 0x8000) as u16).to_be_bytes()).collect()
}

pub(crate) fn instant_key(text: &str) -> Option<Vec<u8>> {
    let instant = chrono::DateTime::parse_from_rfc3339(text).ok()?;
    let seconds = instant.timestamp().cast_unsigned() ^ 1 << 63;
    Some(seconds.to_be_bytes().into_iter().chain(instant.timestamp_subsec_nanos().to_be_bytes()).collect())
}

impl Definition {
    fn indexed(&self) -> impl Iterator<Item = (&String, &Field)> {
        let filtered = self.filters.iter().map(|(name, _)| name);
        let names: BTreeSet<_> =
            filtered.chain(&self.sortable).chain(self.default_sort.iter().map(|sort| &sort.field)).collect();
        names.into_iter().filter_map(|name| self.fields.get_key_value(name))
    }

    /// What the database needs in order to filter, search and sort a record.
    pub fn index(&self, record: &Record) -> Index {
        let keys = self.indexed().map(|(name, field)| {
            let encoded = encode(field, record.get(name).unwrap_or(&Value::Null));
            Key {
                field: name.clone(),
                key: cut(&encoded).to_vec(),
                whole: (encoded.len() > KEY_BYTES).then_some(encoded),
            }
        });
        let values = self.searched.iter().filter_map(|name| record.get(name)).filter(|value| !value.is_null());
        let texts = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        Index {
            keys: keys.collect(),
            search: texts.flat_map(|text| fold(&plain_text(text)).into_iter().chain([SEPARATOR])).collect(),
        }
    }

    /// Whether records indexed under `other` are indexed rightly for this definition too.
    pub fn indexes_like(&self, other: &Self) -> bool {
        let plan = |definition: &Self| {
            definition.indexed().map(|(name, field)| (name.clone(), field.format)).collect::<Vec<_>>()
        };
        self.searched == other.searched && plan(self) == plan(other)
    }
}
