//! An array of domains or of objects, or RapidBlock's object of them. Items are read one by one, never as a tree.

use std::fmt;

use serde::{
    Deserializer,
    de::{Error as _, MapAccess, SeqAccess, Visitor},
};
use serde_json::{Error, value::RawValue};

use crate::{
    fields::{Role, Row, meaning_of},
    read::Reader,
};

pub(crate) fn read(text: &str, reader: &mut Reader<'_>) -> Result<(), Error> {
    let mut list: &RawValue = serde_json::from_str(text)?;
    if list.get().starts_with('{') {
        let mut blocks = None;
        each_member(list, |key, value| blocks = blocks.or((key == Some("blocks")).then_some(value)))?;
        list = blocks
            .filter(|blocks| blocks.get().starts_with(['[', '{']))
            .ok_or_else(|| Error::custom("it is an object, and has no `blocks` as RapidBlock's has"))?;
    }
    let mut place = 0;
    each_member(list, |domain, item| {
        place += 1;
        match row(domain, item) {
            Ok(row) => reader.add(place, &row),
            Err(error) => reader.skip(place, domain.unwrap_or(item.get()), error.to_string()),
        }
    })
}

/// `domain` is the key that the item stands under, if it has one.
fn row(domain: Option<&str>, item: &RawValue) -> Result<Row, Error> {
    let mut row = Row::default();
    if let Some(domain) = domain {
        row.add("", (Role::Domain, 0), domain);
    }
    if item.get().starts_with('{') {
        each_member(item, |key, value| {
            let name = key.unwrap_or_default();
            row.add(name, meaning_of(name), &as_text(value));
        })?;
    } else {
        row.add("value", (if domain.is_some() { Role::Action } else { Role::Domain }, 0), &as_text(item));
    }
    Ok(row)
}

/// A string's text, nothing for null, and anything else as it is written.
fn as_text(value: &RawValue) -> String {
    serde_json::from_str::<Option<String>>(value.get()).map_or_else(|_| value.get().into(), Option::unwrap_or_default)
}

/// Visits the items of an array, or the members of an object with their keys.
fn each_member<'a>(parent: &'a RawValue, visit: impl FnMut(Option<&str>, &'a RawValue)) -> Result<(), Error> {
    serde_json::Deserializer::from_str(parent.get()).deserialize_any(Members(visit))
}

struct Members<F>(F);

impl<'a, F: FnMut(Option<&str>, &'a RawValue)> Visitor<'a> for Members<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.0(None, item);
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<String, _>()? {
            self.0(Some(&key), value);
        }
        Ok(())
    }
}
