//! The scalar `JSON`.
//!
//! The library's own builds a tree of all that it answers, and reads input in a way that gives one key a meaning.

use async_graphql::{InputValueResult, Scalar, ScalarType, Value};
use serde_json::value::RawValue;

pub struct Json(Value);

/// A scalar that can represent any JSON value.
#[Scalar(name = "JSON")]
impl ScalarType for Json {
    fn parse(value: Value) -> InputValueResult<Self> {
        Ok(Self(value))
    }

    fn to_value(&self) -> Value {
        self.0.clone()
    }
}

impl Json {
    /// Stored text, which goes into the answer as it is.
    pub fn stored(text: &str) -> async_graphql::Result<Self> {
        Ok(Self(async_graphql::to_value(serde_json::from_str::<&RawValue>(text)?)?))
    }

    /// What was given as input.
    pub fn into_tree(self) -> serde_json::Value {
        tree(self.0)
    }
}

fn tree(value: Value) -> serde_json::Value {
    match value {
        Value::Null => serde_json::Value::Null,
        Value::Boolean(flag) => flag.into(),
        Value::Number(number) => number.into(),
        Value::String(text) => text.into(),
        Value::Enum(name) => name.as_str().into(),
        Value::Binary(bytes) => bytes.to_vec().into(),
        Value::List(items) => items.into_iter().map(tree).collect(),
        Value::Object(members) => members.into_iter().map(|(name, member)| (name.to_string(), tree(member))).collect(),
    }
}
