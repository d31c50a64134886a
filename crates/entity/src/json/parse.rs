//! Builds a value and applies the rules in one pass, since a finished value no longer shows its duplicate keys.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::map::Entry;
use serde_json::{Map, Number, Value};

use super::numbers::{self, Spellings};
use super::rules;
use crate::fault::Place;

/// Whose JSON is being read, and so which rules apply.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Received,
    Local,
    Plain,
    Exact,
    Stored,
}

impl Dialect {
    fn is_versias(self) -> bool {
        matches!(self, Self::Received | Self::Local)
    }
}

pub(super) fn parse(source: &str, dialect: Dialect, root: &Place<'_>) -> Option<Value> {
    let mut deserializer = serde_json::Deserializer::from_str(source);
    let reader = Reader { dialect, depth: 0, at: root, spellings: &mut Spellings::new(source) };
    match reader.deserialize(&mut deserializer).and_then(|value| deserializer.end().map(|()| value)) {
        Ok(value) => Some(value),
        // The reader gave up, and has reported why.
        Err(error) if error.is_data() => None,
        Err(error) => root.refuse(format_args!("not valid JSON: {error}")),
    }
}

/// Reads the one value at `at`.
struct Reader<'a, 'source> {
    dialect: Dialect,
    depth: usize,
    at: &'a Place<'a>,
    spellings: &'a mut Spellings<'source>,
}

impl<'source> Reader<'_, 'source> {
    fn child<'b>(&'b mut self, at: &'b Place<'b>) -> Reader<'b, 'source> {
        Reader { dialect: self.dialect, depth: self.depth + 1, at, spellings: self.spellings }
    }

    fn enter<E: de::Error>(&self) -> Result<(), E> {
        // What is stored may wrap a value of the greatest depth, so only serde_json's own limit holds for it.
        let may_nest = self.dialect == Dialect::Stored || rules::may_nest(self.depth, self.at);
        if may_nest { Ok(()) } else { Err(E::custom("nested too deeply")) }
    }

    fn number(&self, number: Number) -> Value {
        if self.dialect.is_versias() {
            rules::check_range(&number, self.at);
        }
        Value::Number(number)
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_, '_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Bool(flag))
    }

    fn visit_u64<E>(self, integer: u64) -> Result<Value, E> {
        self.spellings.skip();
        Ok(self.number(integer.into()))
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Value, E> {
        self.spellings.skip();
        Ok(self.number(integer.into()))
    }

    // Every spelling that Versia forbids arrives here, `-0` included.
    fn visit_f64<E>(self, float: f64) -> Result<Value, E> {
        let fault = match self.dialect {
            Dialect::Received => self.spellings.current().and_then(numbers::misspelling),
            Dialect::Exact => self.spellings.current().and_then(|token| numbers::rounding(token, float)),
            _ => None,
        };
        if let Some(detail) = fault {
            self.at.report(detail);
        }
        Ok(match numbers::as_whole(float) {
            Some(integer) if self.dialect.is_versias() => integer.into(),
            _ => Number::from_f64(float).map_or(Value::Null, |number| self.number(number)),
        })
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::String(if self.dialect == Dialect::Local { without_crlf(text) } else { text.to_owned() }))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut access: A) -> Result<Value, A::Error> {
        self.enter()?;
        let parent = self.at;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(self.child(&parent.index(items.len())))? {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut access: A) -> Result<Value, A::Error> {
        self.enter()?;
        let parent = self.at;
        let mut members = Map::new();
        while let Some(key) = access.next_key::<String>()? {
            let at = parent.key(&key);
            if self.dialect.is_versias() {
                rules::check_key(&key, &at);
            }
            let value = access.next_value_seed(self.child(&at))?;
            match members.entry(key) {
                Entry::Vacant(entry) => _ = entry.insert(value),
                Entry::Occupied(entry) => parent.key(entry.key()).report("duplicate key"),
            }
        }
        Ok(Value::Object(members))
    }
}

/// Drops every CR before an LF, not only the last, so that none is left to form a new CRLF.
fn without_crlf(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match line.strip_suffix('\n') {
            Some(line) => result.extend([line.trim_end_matches('\r'), "\n"]),
            None => result.push_str(line),
        }
    }
    result
}
