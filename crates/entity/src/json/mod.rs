//! Versia's JSON: strict with what peers send, forgiving with what people write, and written only one way.

mod canonical;
mod numbers;
mod parse;
mod rules;

use serde_json::Value;

pub use canonical::canonical;
pub(crate) use numbers::as_whole;
pub(crate) use rules::is_media_type;

use crate::fault::{self, Faults, Place};
use crate::text;
use parse::Dialect;

/// Parses a peer's body: UTF-8 without a byte-order mark, under all of Versia's rules for keys, numbers and depth.
pub fn parse_received(bytes: &[u8]) -> Result<Value, Faults> {
    fault::collect(|root| read_received(bytes, root))
}

/// Gives the value whenever the syntax allows, even after a broken rule, so that its shape can be judged too.
pub(crate) fn read_received(bytes: &[u8], root: &Place<'_>) -> Option<Value> {
    match str::from_utf8(bytes) {
        Ok(text) if text.starts_with('\u{FEFF}') => root.refuse("a byte-order mark is not allowed"),
        Ok(text) => parse::parse(text, Dialect::Received, root),
        Err(error) => root.refuse(format_args!("not valid UTF-8 at byte {}", error.valid_up_to())),
    }
}

/// Parses what a local user wrote, in any encoding that [`text::decode`] reads.
///
/// Numbers may be spelt any way, and CRLF inside strings becomes LF. The other rules hold as for a peer.
pub fn parse_local(bytes: &[u8]) -> Result<Value, Faults> {
    decode_and_parse(bytes, Dialect::Local)
}

/// Parses JSON that is not Versia's, in any encoding that [`text::decode`] reads.
///
/// Only duplicate keys and nesting deeper than 64 are refused, and nothing is rewritten.
pub fn parse_plain(bytes: &[u8]) -> Result<Value, Faults> {
    decode_and_parse(bytes, Dialect::Plain)
}

/// The same as [`parse_plain`], but a number that would be written back as another is refused.
///
/// That keeps every 64-bit integer, and every decimal of up to 15 significant digits within a float's range.
///
/// ```
/// use versia_entity::json::parse_exact;
///
/// assert_eq!(parse_exact(b"[12.50, 9007199254740993]").unwrap().to_string(), "[12.5,9007199254740993]");
/// assert_eq!(parse_exact(b"[9007199254740993.0]").unwrap_err()[0].pointer, "/0");
/// ```
pub fn parse_exact(bytes: &[u8]) -> Result<Value, Faults> {
    decode_and_parse(bytes, Dialect::Exact)
}

/// Parses JSON that a program wrote: UTF-8, nested less than 128 deep, with no key twice in one object.
///
/// Use it in place of `serde_json::from_slice`, which takes an object whose first key is
/// `$serde_json::private::RawValue` for a message to itself. Here that is a key like any other.
pub fn parse_stored(bytes: &[u8]) -> Result<Value, Faults> {
    fault::collect(|root| match str::from_utf8(bytes) {
        Ok(text) => parse::parse(text, Dialect::Stored, root),
        Err(error) => root.refuse(format_args!("not valid UTF-8 at byte {}", error.valid_up_to())),
    })
}

fn decode_and_parse(bytes: &[u8], dialect: Dialect) -> Result<Value, Faults> {
    fault::collect(|root| match text::decode(bytes) {
        Ok(text) => parse::parse(&text, dialect, root),
        Err(error) => root.refuse(error),
    })
}

/// Checks a built value against Versia's rules for keys, the range of numbers, and depth.
pub fn check(value: &Value) -> Result<(), Faults> {
    fault::collect(|root| {
        check_at(value, root);
        Some(())
    })
}

pub(crate) fn check_at(value: &Value, root: &Place<'_>) {
    rules::check_value(value, 0, root);
}

/// Escapes a key for use in an RFC 6901 JSON pointer.
pub fn pointer_token(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}
