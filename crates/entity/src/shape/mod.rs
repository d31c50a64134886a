//! Reads typed values out of JSON.
//!
//! Serde stops at the first error and cannot say where it was; a [`Shape`] goes on and points at every fault.

mod basic;
mod record;

use serde_json::{Map, Value};

pub(crate) use record::{Member, Record, record, tidy_members};

use crate::Domain;
use crate::fault::Place;

pub(crate) type Object = Map<String, Value>;

/// A type with a JSON form.
pub(crate) trait Shape: Sized {
    /// Reads `value` and reports every fault in it. `None` means that at least one was reported.
    fn read(value: &Value, at: &Place<'_>) -> Option<Self>;

    /// What a missing field reads as. `None` makes the field required.
    fn absent() -> Option<Self> {
        None
    }

    /// What a draft gets for a required field that it leaves out.
    fn blank() -> Option<Value> {
        None
    }

    /// Rewrites `value` into the form that is sent. Anything invalid is left for [`read`](Self::read) to report.
    fn tidy(_value: &mut Value, _mode: Tidy<'_>) {}
}

/// How far tidying may go.
#[derive(Clone, Copy)]
pub(crate) enum Tidy<'a> {
    /// Only write or leave out nulls.
    Nulls,
    /// Also fill in defaults, and shorten references to this instance.
    Draft(&'a Domain),
}

/// Reads the member `name` of the object at `at`.
pub(crate) fn member<T: Shape>(object: &Object, name: &str, at: &Place<'_>) -> Option<T> {
    let at = at.key(name);
    match object.get(name) {
        Some(value) => T::read(value, &at),
        None => T::absent().or_else(|| at.refuse("is required")),
    }
}

pub(crate) fn object<'v>(value: &'v Value, at: &Place<'_>) -> Option<&'v Object> {
    value.as_object().or_else(|| at.refuse("expected an object"))
}

pub(crate) fn string<'v>(value: &'v Value, at: &Place<'_>) -> Option<&'v str> {
    value.as_str().or_else(|| at.refuse("expected a string"))
}

/// Like `collect::<Option<_>>()`, but reads on after a failure so that later faults are reported too.
pub(crate) fn read_all<T, C: FromIterator<T>>(mut results: impl Iterator<Item = Option<T>>) -> Option<C> {
    let all = results.by_ref().collect();
    results.for_each(drop);
    all
}
