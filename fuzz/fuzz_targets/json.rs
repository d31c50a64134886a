//! The JSON rules: whatever is accepted has one canonical form, which a peer accepts and which reads back equal.

#![no_main]

use libfuzzer_sys::fuzz_target;
use serde_json::Value;
use versia_entity::json::{canonical, check, parse_local, parse_plain, parse_received};

fuzz_target!(|bytes: &[u8]| {
    if let Ok(value) = parse_received(bytes) {
        let independent: Value = serde_json::from_slice(bytes).expect("what is accepted is JSON");
        assert!(means_the_same(&value, &independent), "a peer's content is never altered");
        assert!(parse_local(bytes).is_ok(), "a person may write whatever a peer may");
        assert_canonical(&value);
    }
    if let Ok(value) = parse_local(bytes) {
        assert!(parse_plain(bytes).is_ok(), "plain JSON has fewer rules");
        assert_canonical(&value);
    }
});

fn assert_canonical(value: &Value) {
    check(value).expect("a parsed value keeps the rules");
    let text = canonical(value);
    let read_back = parse_received(text.as_bytes()).expect("a peer accepts the canonical form");
    assert_eq!(canonical(&read_back), text);
    assert!(means_the_same(value, &read_back), "{value} reads back as {read_back}");
}

/// Equality under which a whole number is the same as an integer and as a float.
fn means_the_same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => left.as_f64() == right.as_f64(),
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| means_the_same(left, right))
        }
        (Value::Object(left), Value::Object(right)) => {
            left.keys().eq(right.keys()) && left.iter().all(|(key, member)| means_the_same(member, &right[key]))
        }
        _ => left == right,
    }
}
