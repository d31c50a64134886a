//! Values as bytes that sort as the values do. Databases compare bytes alike, whatever they make of numbers, times and text.

use std::{borrow::Cow, collections::BTreeSet, ops::Range};

use serde_json::{Number, Value};
use versia_entity::json::canonical;

use crate::{Definition, Field, Format, Record, text};

/// An index answers a filter by this many bytes of a value.
pub(crate) const KEY_BYTES: usize = 512;
/// The key of null and of absence.
const ABSENT: u8 = 0;
/// Every key of a value starts with this, so that null and absence sort before all of them.
pub(crate) const PRESENT: u8 = 1;
/// Is never part of UTF-8, so no search or filter can match across it.
pub(crate) const SEPARATOR: u8 = 0xff;

/// Enough for any number, and for a time to the microsecond.
const ORDER_BYTES: usize = 12;
const MAX_ORDERS: usize = 6;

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
    /// One for each field that can be filtered or sorted by, and one more for the order of a text: see
    /// [`Definition::sort_key`].
    pub keys: Vec<Key>,
    /// The searched fields, in one case and one normal form.
    pub search: Vec<u8>,
}

impl Index {
    /// Rises when the same record and definition give another index, so that stored ones must be made again.
    pub const FORMAT: i64 = 2;
    /// The name of a [`Key`] that is no field's. It holds the start of each sort key: see [`Definition::order_bytes`].
    pub const ORDERS: &str = ":orders";
}

pub(crate) fn cut(encoded: &[u8]) -> &[u8] {
    &encoded[..encoded.len().min(KEY_BYTES)]
}

pub(crate) fn plain_text(value: &Value) -> String {
    value.as_str().map_or_else(|| canonical(value), String::from)
}

/// A text as filters compare it: a UUID in lower case, and anything else as it is.
pub(crate) fn spelling<'a>(name: &str, field: &Field, text: &'a str) -> Cow<'a, str> {
    // These two hold a user's id, which need not be a UUID.
    let is_user = ["created_by", "updated_by"].contains(&name);
    match field.format == Some(Format::Uuid) && (!is_user || Format::Uuid.fits(text)) {
        true => text.to_ascii_lowercase().into(),
        false => text.into(),
    }
}

pub(crate) fn encode(name: &str, field: &Field, value: &Value) -> Vec<u8> {
    let mut bytes = vec![PRESENT];
    match value {
        Value::Null => bytes[0] = ABSENT,
        Value::Number(number) => bytes.extend(number_key(number)),
        Value::String(text) if field.format == Some(Format::DateTime) => {
            bytes.extend(instant_key(text).unwrap_or_default())
        }
        Value::String(text) => bytes.extend(spelling(name, field, text).bytes()),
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
    // A float stands for its shortest decimal, which a 64-bit integer can equal.
    let as_written = || (float.abs() < u64::MAX as f64).then(|| float.to_string().parse().ok()).flatten();
    let remainder = number.as_i128().or_else(as_written).map_or(0, |integer| integer - float as i128);
    ordered.to_be_bytes().into_iter().chain(((remainder + 0x8000) as u16).to_be_bytes()).collect()
}

pub(crate) fn instant_key(text: &str) -> Option<Vec<u8>> {
    let instant = chrono::DateTime::parse_from_rfc3339(text).ok()?;
    let seconds = instant.timestamp().cast_unsigned() ^ 1 << 63;
    Some(seconds.to_be_bytes().into_iter().chain(instant.timestamp_subsec_nanos().to_be_bytes()).collect())
}

/// No field's name has a colon.
fn order_of(name: &str) -> String {
    format!("{name}:order")
}

impl Definition {
    fn sorted(&self) -> BTreeSet<&String> {
        self.sortable.iter().chain(self.default_sort.iter().map(|sort| &sort.field)).collect()
    }

    fn indexed(&self) -> impl Iterator<Item = (&String, &Field)> {
        let mut names = self.sorted();
        names.extend(self.filters.iter().map(|(name, _)| name));
        names.into_iter().filter_map(|name| self.fields.get_key_value(name))
    }

    fn is_words(&self, name: &str) -> bool {
        self.fields.get(name).is_some_and(|field| field.is_text() && field.format != Some(Format::Uuid))
    }

    fn sorted_words(&self) -> impl Iterator<Item = &String> {
        self.sorted().into_iter().filter(|name| self.is_words(name))
    }

    /// The name of the [`Key`] that orders a list by this field.
    ///
    /// For text it is not the field's own: that one is exact, as filters need it, and so sorts by code point.
    pub fn sort_key(&self, field: &str) -> String {
        if self.is_words(field) { order_of(field) } else { field.to_owned() }
    }

    /// Where the key [`Index::ORDERS`] has the start of this field's [sort key](Self::sort_key), padded with zeros.
    pub fn order_bytes(&self, field: &str) -> Option<Range<usize>> {
        let place = self.orders().position(|name| name == field)?;
        Some(place * ORDER_BYTES..(place + 1) * ORDER_BYTES)
    }

    /// They help only lists that have a filter.
    fn orders(&self) -> impl Iterator<Item = &String> {
        self.sorted().into_iter().take(if self.filters.is_empty() { 0 } else { MAX_ORDERS })
    }

    fn with_orders(&self, mut keys: Vec<Key>) -> Vec<Key> {
        let start = |name: String| {
            let key = keys.iter().find(|key| key.field == name).map_or(&[][..], |key| &key.key);
            key.iter().copied().chain(std::iter::repeat(0)).take(ORDER_BYTES)
        };
        let key = Vec::from_iter(self.orders().flat_map(|name| start(self.sort_key(name))));
        keys.extend((!key.is_empty()).then(|| Key { field: Index::ORDERS.into(), key, whole: None }));
        keys
    }

    /// What the database needs in order to filter, search and sort a record.
    pub fn index(&self, record: &Record) -> Index {
        let keys = self.indexed().map(|(name, field)| {
            let encoded = encode(name, field, record.get(name).unwrap_or(&Value::Null));
            Key {
                field: name.clone(),
                key: cut(&encoded).to_vec(),
                whole: (encoded.len() > KEY_BYTES).then_some(encoded),
            }
        });
        let orders = self.sorted_words().map(|name| {
            let words = record.get(name).and_then(Value::as_str);
            let key = words.map_or(vec![ABSENT], |words| [vec![PRESENT], text::sort_key(words)].concat());
            Key { field: order_of(name), key, whole: None }
        });
        let values = self.searched.iter().filter_map(|name| record.get(name)).filter(|value| !value.is_null());
        let texts = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        Index {
            keys: self.with_orders(keys.chain(orders).collect()),
            search: texts.flat_map(|item| text::fold(&plain_text(item)).into_iter().chain([SEPARATOR])).collect(),
        }
    }

    /// Whether records indexed under `other` are indexed rightly for this definition too.
    pub fn indexes_like(&self, other: &Self) -> bool {
        let plan = |definition: &Self| {
            definition.indexed().map(|(name, field)| (name.clone(), field.format)).collect::<Vec<_>>()
        };
        self.searched == other.searched
            && plan(self) == plan(other)
            && self.sorted_words().eq(other.sorted_words())
            && self.orders().eq(other.orders())
    }
}
