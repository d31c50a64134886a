//! The content keywords. 2020-12 makes them annotations, so the library does not assert them.

use std::{
    borrow::Cow,
    collections::HashMap,
    sync::{Arc, OnceLock, Weak},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use jsonschema::{Keyword, ValidationError, Validator, paths::Location};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::IgnoredAny;
use serde_json::{Map, Value, json};
use versia_entity::json::{parse_stored, pointer_token};

type Made<'a> = Result<Box<dyn for<'i> Keyword<'i>>, ValidationError<'a>>;

/// How a string holds JSON.
#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Plain,
    Base64,
}

fn names(value: Option<&Value>, expected: &str) -> bool {
    let essence = value.and_then(Value::as_str).and_then(|text| text.split(';').next());
    essence.is_some_and(|text| text.trim().eq_ignore_ascii_case(expected))
}

impl Encoding {
    /// `None` unless the subschema says that its strings hold JSON, in an encoding that can be read.
    pub fn of_json(schema: &Map<String, Value>) -> Option<Self> {
        match schema.get("contentEncoding") {
            _ if !names(schema.get("contentMediaType"), "application/json") => None,
            None => Some(Self::Plain),
            encoding => names(encoding, "base64").then_some(Self::Base64),
        }
    }

    fn decode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        match self {
            Self::Plain => Some(text.as_bytes().into()),
            Self::Base64 => STANDARD.decode(text).ok().map(Cow::Owned),
        }
    }

    pub fn read(self, text: &str) -> Option<Value> {
        parse_stored(&self.decode(text)?).ok()
    }
}

enum Content {
    Anything,
    Base64,
    Json(Encoding),
    /// JSON that fits one of the [`Subschemas`].
    Fitting {
        encoding: Encoding,
        number: usize,
        validator: Weak<OnceLock<Validator>>,
    },
}

pub(super) fn encoding<'a>(_: &'a Map<String, Value>, value: &'a Value, _: Location) -> Made<'a> {
    Ok(Box::new(if names(Some(value), "base64") { Content::Base64 } else { Content::Anything }))
}

pub(super) fn media_type<'a>(schema: &'a Map<String, Value>, _: &'a Value, _: Location) -> Made<'a> {
    Ok(Box::new(Encoding::of_json(schema).map_or(Content::Anything, Content::Json)))
}

/// Every `contentSchema` of one schema.
///
/// The library gives a keyword no way to apply a subschema. So a second validator has them all as its properties, by
/// number, and content is checked as the value of such a property. Its own keywords may lead back to it.
#[derive(Default)]
pub(super) struct Subschemas {
    /// By address, since equal subschemas mean different things under different base URIs.
    numbers: HashMap<usize, usize>,
    references: Map<String, Value>,
    validator: Arc<OnceLock<Validator>>,
}

fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}

/// The way from `from` down to `target`, as the fragment of a URI.
fn fragment(from: &Value, target: &Value) -> Option<String> {
    let through = |token: &dyn Fn() -> String, inner| Some(format!("/{1}{0}", fragment(inner, target)?, token()));
    match from {
        _ if std::ptr::eq(from, target) => Some(String::new()),
        Value::Array(items) => items.iter().enumerate().find_map(|(index, item)| through(&|| index.to_string(), item)),
        Value::Object(members) => members.iter().find_map(|(name, member)| {
            through(&|| utf8_percent_encode(&pointer_token(name), NON_ALPHANUMERIC).to_string(), member)
        }),
        _ => None,
    }
}

impl Subschemas {
    /// Adds a subschema that lies within `resource`, whose URI is `base`. Returns how many there are.
    pub fn add(&mut self, subschema: &Value, resource: &Value, base: &str) -> usize {
        if !self.numbers.contains_key(&address(subschema))
            && let Some(fragment) = fragment(resource, subschema)
        {
            let number = self.numbers.len();
            self.numbers.insert(address(subschema), number);
            self.references.insert(number.to_string(), json!({ "$ref": format!("{base}#{fragment}") }));
        }
        self.numbers.len()
    }

    /// Makes the keyword for each place where a schema has it.
    pub fn keyword(
        &self,
    ) -> impl for<'a> Fn(&'a Map<String, Value>, &'a Value, Location) -> Made<'a> + Send + Sync + use<> {
        let (numbers, validator) = (self.numbers.clone(), Arc::downgrade(&self.validator));
        move |schema, subschema, _| {
            let Some(encoding) = Encoding::of_json(schema) else { return Ok(Box::new(Content::Anything)) };
            let unplaced = || ValidationError::custom("a contentSchema is unsupported in this place");
            let number = *numbers.get(&address(subschema)).ok_or_else(unplaced)?;
            Ok(Box::new(Content::Fitting { encoding, number, validator: validator.clone() }))
        }
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    /// Compiles the second validator. The keywords work for as long as `self` lives.
    pub fn compile<E>(&self, build: impl FnOnce(&Value) -> Result<Validator, E>) -> Result<(), E> {
        let validator = build(&json!({ "properties": self.references }))?;
        self.validator.get_or_init(|| validator);
        Ok(())
    }
}

impl Content {
    /// The content as the second validator takes it, and that validator.
    fn to_check(&self, instance: &Value) -> Option<(Value, Arc<OnceLock<Validator>>)> {
        let Self::Fitting { encoding, number, validator } = self else { return None };
        let property = (number.to_string(), encoding.read(instance.as_str()?)?);
        Some((Value::from_iter([property]), validator.upgrade()?))
    }
}

/// The first fault of some content.
fn misfit(content: &Value, validator: &Validator) -> Option<String> {
    let error = validator.validate(content).err()?;
    let place = error.instance_path().as_str().trim_start_matches('/').trim_start_matches(char::is_numeric);
    let at = if place.is_empty() { String::new() } else { format!(" at {place}") };
    Some(format!("the content does not match its contentSchema{at}: {}", error.masked_with("the value")))
}

impl<'i> Keyword<'i> for Content {
    fn validate(&self, instance: &'i Value) -> Result<(), ValidationError<'i>> {
        let detail = match self {
            _ if let Some((content, validator)) = self.to_check(instance)
                && let Some(validator) = validator.get() =>
            {
                misfit(&content, validator)
            }
            _ if self.is_valid(instance) => None,
            Self::Fitting { .. } => Some("the content must be JSON under 128 levels deep, with no key twice".into()),
            Self::Base64 => Some("the value is not base64".into()),
            _ => Some("the content is not JSON".into()),
        };
        detail.map_or(Ok(()), |detail| Err(ValidationError::custom(detail)))
    }

    fn is_valid(&self, instance: &'i Value) -> bool {
        let Some(text) = instance.as_str() else { return true };
        let is_json = |bytes: Cow<'_, [u8]>| {
            str::from_utf8(&bytes).is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok())
        };
        match self {
            Self::Anything => true,
            Self::Base64 => Encoding::Base64.decode(text).is_some(),
            // Bad base64 is the encoding keyword's to report.
            Self::Json(encoding) => encoding.decode(text).is_none_or(is_json),
            Self::Fitting { .. } => self
                .to_check(instance)
                .is_some_and(|(content, validator)| validator.get().is_some_and(|it| it.is_valid(&content))),
        }
    }
}
