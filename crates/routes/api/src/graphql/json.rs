//! The scalar `JSON`.
//!
//! The library's own builds a tree of all that it answers, and reads input in a way that gives one key a meaning.

use std::io;

use async_graphql::{InputValueResult, Response, Scalar, ScalarType, Value};
use serde::Serialize;
use serde_json::{Serializer, ser::Formatter};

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
    /// Stored text, which [`write()`] puts into the answer as it is.
    pub fn stored(text: &str) -> Self {
        Self(Value::Binary(text.to_owned().into()))
    }

    /// What was given as input.
    pub fn into_tree(self) -> serde_json::Value {
        tree(self.0)
    }
}

/// An answer as JSON.
pub fn write(response: &Response) -> serde_json::Result<Vec<u8>> {
    let mut body = Vec::new();
    response.serialize(&mut Serializer::with_formatter(&mut body, StoredVerbatim)).map(|()| body)
}

/// Nothing in an answer is binary but what [`Json::stored`] made.
struct StoredVerbatim;

impl Formatter for StoredVerbatim {
    fn write_byte_array<W: ?Sized + io::Write>(&mut self, writer: &mut W, stored: &[u8]) -> io::Result<()> {
        writer.write_all(stored)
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
