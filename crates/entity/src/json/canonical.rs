//! The one way that JSON is written.

use std::fmt::{self, Write};

use serde_json::{Map, Number, Value};

/// Writes `value` with its keys sorted by byte, no white space, and numbers as the shortest plain decimals.
///
/// ```
/// let value = serde_json::json!({ "b": [1.0, 1e-7, -0.0], "B": "é" });
/// assert_eq!(versia_entity::json::canonical(&value), r#"{"B":"é","b":[1,0.0000001,0]}"#);
/// ```
pub fn canonical(value: &Value) -> String {
    let mut text = String::with_capacity(512);
    write_value(&mut text, value).expect("writing to a string cannot fail");
    text
}

fn write_value(out: &mut String, value: &Value) -> fmt::Result {
    match value {
        Value::Null => out.write_str("null"),
        Value::Bool(flag) => write!(out, "{flag}"),
        Value::Number(number) => write_number(out, number),
        Value::String(text) => write_string(out, text),
        Value::Array(items) => write_array(out, items),
        Value::Object(members) => write_object(out, members),
    }
}

fn write_number(out: &mut String, number: &Number) -> fmt::Result {
    match number.as_f64().filter(|_| number.is_f64()) {
        // The pattern matches -0 too.
        Some(0.0) => out.write_char('0'),
        // Unlike serde_json, the standard library writes neither an exponent nor `.0`.
        Some(float) => write!(out, "{float}"),
        None => write!(out, "{number}"),
    }
}

fn write_string(out: &mut String, mut text: &str) -> fmt::Result {
    out.push('"');
    while let Some(stop) = text.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
        out.push_str(&text[..stop]);
        match text.as_bytes()[stop] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            0x08 => out.push_str("\\b"),
            0x0C => out.push_str("\\f"),
            control => write!(out, "\\u{control:04x}")?,
        }
        text = &text[stop + 1..];
    }
    out.push_str(text);
    out.write_char('"')
}

fn write_array(out: &mut String, items: &[Value]) -> fmt::Result {
    out.push('[');
    for (index, item) in items.iter().enumerate() {
        if index > 0 {
            out.push(',');
        }
        write_value(out, item)?;
    }
    out.write_char(']')
}

fn write_object(out: &mut String, members: &Map<String, Value>) -> fmt::Result {
    // A `Map` is sorted only until some crate in the build turns on serde_json's `preserve_order`.
    let mut members: Vec<_> = members.iter().collect();
    members.sort_unstable_by_key(|&(key, _)| key);
    out.push('{');
    for (index, (key, value)) in members.into_iter().enumerate() {
        if index > 0 {
            out.push(',');
        }
        write_string(out, key)?;
        out.push(':');
        write_value(out, value)?;
    }
    out.write_char('}')
}
