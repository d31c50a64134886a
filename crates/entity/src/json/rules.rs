//! The rules that hold for a value however it was spelt.

use serde_json::{Number, Value};

use super::numbers::MAX_MAGNITUDE;
use crate::fault::Place;

const MAX_DEPTH: usize = 64;

/// Checks `value`, which lies inside `depth` lists and objects.
pub(super) fn check_value(value: &Value, depth: usize, at: &Place<'_>) {
    match value {
        Value::Number(number) => check_range(number, at),
        Value::Array(items) if may_nest(depth, at) => {
            for (index, item) in items.iter().enumerate() {
                check_value(item, depth + 1, &at.index(index));
            }
        }
        Value::Object(members) if may_nest(depth, at) => {
            for (key, member) in members {
                let at = at.key(key);
                check_key(key, &at);
                check_value(member, depth + 1, &at);
            }
        }
        _ => {}
    }
}

/// Whether a list or object may open inside `depth` others. Reports it if not.
pub(super) fn may_nest(depth: usize, at: &Place<'_>) -> bool {
    if depth >= MAX_DEPTH {
        at.report(format_args!("nested deeper than {MAX_DEPTH} levels"));
    }
    depth < MAX_DEPTH
}

pub(super) fn check_range(number: &Number, at: &Place<'_>) {
    // Integers are compared as integers: as a float, 2^53 + 1 rounds into the range.
    let in_range = match number.as_i64() {
        Some(integer) => integer.unsigned_abs() <= MAX_MAGNITUDE,
        None => number.as_f64().is_some_and(|float| float.abs() <= MAX_MAGNITUDE as f64),
    };
    if !in_range {
        at.report("a number must lie between -2^53 and 2^53");
    }
}

pub(super) fn check_key(key: &str, at: &Place<'_>) {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'#' | b'/' | b':');
    if key.is_empty() {
        at.report("a key must not be empty");
    } else if !(key.bytes().all(is_plain) || key == "$schema" || is_media_type(key)) {
        at.report("a key may hold only A-Z, a-z, 0-9 and - _ . # / :");
    }
}

/// Whether `text` is `type/subtype` as RFC 6838 restricts them.
pub(crate) fn is_media_type(text: &str) -> bool {
    let is_name = |name: &str| {
        name.len() <= 127
            && name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$&-^_.+".contains(&byte))
    };
    text.split_once('/').is_some_and(|(kind, subtype)| is_name(kind) && is_name(subtype))
}
