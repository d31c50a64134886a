//! The library's errors as faults: by pointer, short, and without the values of the data.

use jsonschema::{ReferencingError, ValidationError, error::ValidationErrorKind as Kind};
use serde_json::Value;
use versia_entity::{Fault, Faults, json::pointer_token};

use super::NOT_FOUND;
use crate::record::{LACKS_ZONE, lacks_zone};

const MAX_FAULTS: usize = 100;
const MAX_DETAIL_BYTES: usize = 300;
const MAX_POINTER_BYTES: usize = 512;

/// Fails if there is any error.
pub(super) fn all<'a>(errors: impl Iterator<Item = ValidationError<'a>>) -> Result<(), Faults> {
    let mut faults = Vec::new();
    for error in errors {
        add(&error, &mut faults);
        if faults.len() >= MAX_FAULTS {
            break;
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
}

/// The same for the faults of a schema. Of a misspelt `type`, the meta-schema says only that no alternative fits.
pub(super) fn of_schema<'a>(errors: impl Iterator<Item = ValidationError<'a>>) -> Result<(), Faults> {
    const TYPES: &str = "must be array, boolean, integer, null, number, object or string, or a list of distinct ones";
    let clearer = |fault: Fault| match fault.pointer.ends_with("/type") && fault.detail.contains("'anyOf'") {
        true => Fault { detail: TYPES.into(), ..fault },
        false => fault,
    };
    all(errors).map_err(|faults| Vec::from_iter(faults.into_vec().into_iter().map(clearer)).into())
}

fn add(error: &ValidationError<'_>, faults: &mut Vec<Fault>) {
    let here = error.instance_path().as_str();
    let mut report = |key: Option<&str>, detail: String| {
        let fault = fault(here, key, detail);
        if !faults.contains(&fault) {
            faults.push(fault);
        }
    };
    match error.kind() {
        Kind::Required { property } => report(property.as_str(), "is required".into()),
        Kind::AdditionalProperties { unexpected } | Kind::UnevaluatedProperties { unexpected } => {
            unexpected.iter().take(MAX_FAULTS).for_each(|key| report(Some(key), "is not allowed".into()));
        }
        Kind::PropertyNames { error } => report(error.instance().as_str(), error.masked_with("the name").to_string()),
        Kind::UnevaluatedItems { .. } => report(None, "has items that the schema does not allow".into()),
        Kind::FalseSchema => report(None, "is not allowed".into()),
        Kind::Format { format } if is_local_time(format, error.instance()) => report(None, LACKS_ZONE.into()),
        kind => {
            report(None, error.masked_with("the value").to_string());
            // The alternative with the fewest faults is most likely the one that was meant.
            if let Kind::AnyOf { context } | Kind::OneOfNotValid { context } = kind
                && let Some(nearest) = context.iter().min_by_key(|errors| distance(errors, here))
            {
                for error in nearest.iter().filter(|error| is_inside(error, here)) {
                    if faults.len() < MAX_FAULTS {
                        add(error, faults);
                    }
                }
            }
        }
    }
}

fn is_local_time(format: &str, value: &Value) -> bool {
    match (format, value.as_str()) {
        ("date-time", Some(text)) => lacks_zone(text),
        ("time", Some(text)) => lacks_zone(&format!("2000-01-01T{text}")),
        _ => false,
    }
}

fn is_inside(error: &ValidationError<'_>, place: &str) -> bool {
    error.instance_path().as_str().len() > place.len() || matches!(error.kind(), Kind::Required { .. })
}

/// An alternative for another type, or with another fixed value, is far off however few its faults.
fn distance(errors: &[ValidationError<'_>], place: &str) -> (bool, usize) {
    let rules_out = |error: &ValidationError<'_>| {
        !is_inside(error, place) || matches!(error.kind(), Kind::Constant { .. } | Kind::Enum { .. })
    };
    (errors.iter().any(rules_out), errors.len())
}

/// A pointer that is too long gives way to that of an ancestor.
fn fault(place: &str, key: Option<&str>, detail: String) -> Fault {
    let mut pointer = key.map_or_else(|| place.to_owned(), |key| format!("{place}/{}", pointer_token(key)));
    while pointer.len() > MAX_POINTER_BYTES {
        pointer.truncate(pointer.rfind('/').unwrap_or(0));
    }
    Fault { pointer, detail: shorten(detail) }
}

pub(super) fn shorten(mut text: String) -> String {
    if text.len() > MAX_DETAIL_BYTES {
        text.truncate(text.floor_char_boundary(MAX_DETAIL_BYTES));
        text.push('…');
    }
    text
}

pub(super) fn unresolved(error: ReferencingError) -> Faults {
    Faults::one("", describe(&error))
}

fn describe(error: &ReferencingError) -> String {
    shorten(match error {
        ReferencingError::Unretrievable { uri, .. } => format!("{NOT_FOUND}: {uri}"),
        other => format!("{NOT_FOUND}: {other}"),
    })
}

pub(super) fn uncompiled(error: &ValidationError<'_>) -> Faults {
    let detail = match error.kind() {
        Kind::Referencing(error) => describe(error),
        Kind::Format { format } if format == "regex" => {
            "the pattern is invalid or too large, or uses look-around or back-references, which are unsupported".into()
        }
        _ => error.to_string(),
    };
    vec![fault(error.instance_path().as_str(), None, detail)].into()
}
