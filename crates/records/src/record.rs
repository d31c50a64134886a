//! Checking a record against its definition.

use std::{borrow::Cow, collections::HashSet};

use serde_json::{Map, Value};
use versia_entity::{Fault, Faults, Timestamp, json::pointer_token};

use crate::{Definition, Field, FieldType, Format};

/// A flat object of a definition's fields.
pub type Record = Map<String, Value>;

/// The fields that the node sets, and refuses as input.
pub const BASE_FIELDS: [&str; 11] = [
    "id",
    "tenant_id",
    "workspace_id",
    "cell_id",
    "version",
    "created_at",
    "created_by",
    "updated_at",
    "updated_by",
    "deleted_at",
    "deleted_by",
];

/// More than a definition has fields, so that unknown ones cannot crowd out the rest.
const MAX_UNKNOWN_FIELDS: usize = 100;
/// A fault lists the allowed values only if they are this short together.
const MAX_LISTED_BYTES: usize = 500;

pub(crate) const LACKS_ZONE: &str = "is missing its time zone: end it with Z for UTC, or with an offset such as +02:00";

/// Whether a text is a date with a time of day, and nothing after that.
pub(crate) fn lacks_zone(text: &str) -> bool {
    ["Z", ":00Z"].iter().any(|end| Timestamp::parse(&format!("{text}{end}")).is_ok())
}

impl Format {
    /// Whether a text has this format.
    pub fn fits(self, text: &str) -> bool {
        match self {
            Self::Uuid => text.len() == 36 && uuid::Uuid::try_parse(text).is_ok(),
            Self::DateTime => Timestamp::parse(text).is_ok(),
            Self::Email => {
                let plain = email_address::Options::default().without_display_text();
                text.trim() == text && email_address::EmailAddress::parse_with_options(text, plain).is_ok()
            }
            // The parser would drop white space in silence.
            Self::Url => !text.contains(|c: char| c.is_whitespace() || c.is_control()) && url::Url::parse(text).is_ok(),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Uuid => "a UUID",
            Self::DateTime => "an RFC 3339 time with a zone, such as 2030-01-31T12:00:00Z",
            Self::Email => "an email address",
            Self::Url => "an absolute URL",
        }
    }
}

impl Field {
    /// A string that is compared as it is written, which a time is not.
    pub(crate) fn is_text(&self) -> bool {
        self.kind == FieldType::String && self.format != Some(Format::DateTime)
    }

    /// Whether the field's `enum`, if it has one, lists each of these. `None` is a value that is no string.
    pub(crate) fn allows<'a>(&'a self, mut values: impl Iterator<Item = Option<&'a str>>) -> bool {
        let Some(allowed) = &self.allowed else { return true };
        let spelling = |text: &'a str| match self.format {
            Some(Format::Uuid) => Cow::Owned(text.to_ascii_lowercase()),
            _ => Cow::Borrowed(text),
        };
        let allowed: HashSet<_> = allowed.iter().map(|listed| spelling(listed)).collect();
        values.all(|value| value.is_some_and(|text| allowed.contains(&spelling(text))))
    }

    /// What is wrong with a value. The answer never quotes it, since it may be sensitive.
    fn fault(&self, value: &Value) -> Option<String> {
        let fits = match (self.kind, value) {
            (_, Value::Null) => return (!self.nullable).then(|| "must not be null".into()),
            (FieldType::Integer, Value::Number(number)) => {
                !number.is_f64() || number.as_f64().is_some_and(|number| number.fract() == 0.0)
            }
            (FieldType::String, Value::String(_))
            | (FieldType::Number, Value::Number(_))
            | (FieldType::Boolean, Value::Bool(_))
            | (FieldType::Object, Value::Object(_))
            | (FieldType::Array, Value::Array(_)) => true,
            _ => false,
        };
        if !fits {
            return Some(format!("must be of the type {}", self.kind.as_str()));
        }
        if let Some((format, text)) = self.format.zip(value.as_str()).filter(|(format, text)| !format.fits(text)) {
            return Some(match format {
                Format::DateTime if lacks_zone(&text.replacen(' ', "T", 1)) => LACKS_ZONE.into(),
                _ => format!("must be {}", format.description()),
            });
        }
        let allowed = self.allowed.as_ref()?;
        let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        if self.allows(items.iter().map(Value::as_str)) {
            return None;
        }
        let listed = Some(allowed.join(", ")).filter(|listed| listed.len() <= MAX_LISTED_BYTES);
        let listed = listed.unwrap_or_else(|| format!("the {} values that the definition lists", allowed.len()));
        Some(format!("{} one of {listed}", if value.is_array() { "each item must be" } else { "must be" }))
    }
}

impl Definition {
    /// Checks the fields of a new record.
    pub fn check_new(&self, input: &Record) -> Result<(), Faults> {
        let missing = self.own_fields().filter(|(name, field)| !field.optional && !input.contains_key(*name));
        outcome(self.faults(input).chain(missing.map(|(name, _)| fault(name, "is required".into()))))
    }

    /// Checks changed fields.
    pub fn check_change(&self, input: &Record) -> Result<(), Faults> {
        outcome(self.faults(input))
    }

    fn faults(&self, input: &Record) -> impl Iterator<Item = Fault> {
        let mut unknown = 0;
        input.iter().filter_map(move |(name, value)| {
            let detail = match self.fields.get(name) {
                _ if BASE_FIELDS.contains(&name.as_str()) => "is set by the node".into(),
                Some(field) => field.fault(value)?,
                None if unknown == MAX_UNKNOWN_FIELDS => return None,
                None => {
                    unknown += 1;
                    format!("is not a field of {}", self.entity_ref())
                }
            };
            Some(fault(name, detail))
        })
    }

    /// What peers may get of a record: its own fields, less the redacted ones.
    pub fn shareable(&self, record: &Record) -> Record {
        let own = self.own_fields().filter(|(name, _)| !self.redacts(name));
        own.filter_map(|(name, _)| Some((name.to_owned(), record.get(name)?.clone()))).collect()
    }
}

fn fault(name: &str, detail: String) -> Fault {
    Fault { pointer: format!("/{}", pointer_token(name)), detail }
}

fn outcome(faults: impl Iterator<Item = Fault>) -> Result<(), Faults> {
    let faults: Vec<_> = faults.collect();
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}
