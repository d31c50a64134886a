//! Objects with named fields, each declared once.

use serde_json::Value;

use super::{Object, Shape, Tidy, object};
use crate::fault::Place;

/// An object with named fields. Declare one with [`record!`].
pub(crate) trait Record: Sized {
    const MEMBERS: &'static [Member];

    fn read_members(object: &Object, at: &Place<'_>) -> Option<Self>;

    /// Fills in what a draft may leave out and no field's type can supply.
    fn complete(_draft: &mut Object) {}
}

/// One field of a [`Record`], with its type erased.
pub(crate) struct Member {
    pub name: &'static str,
    /// What to write when an entity leaves this field out.
    pub filler: fn(Tidy<'_>) -> Option<Value>,
    tidy: fn(&mut Value, Tidy<'_>),
}

impl Member {
    pub const fn of<T: Shape>(name: &'static str) -> Self {
        Self { name, filler: filler::<T>, tidy: T::tidy }
    }
}

fn filler<T: Shape>(mode: Tidy<'_>) -> Option<Value> {
    match mode {
        _ if T::absent().is_some() => Some(Value::Null),
        Tidy::Draft(_) => T::blank(),
        Tidy::Nulls => None,
    }
}

pub(crate) fn tidy_members<T: Record>(object: &mut Object, mode: Tidy<'_>) {
    if let Tidy::Draft(_) = mode {
        T::complete(object);
    }
    for member in T::MEMBERS {
        if let Some(value) = object.get_mut(member.name) {
            (member.tidy)(value, mode);
        }
    }
}

impl<T: Record> Shape for T {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        T::read_members(object(value, at)?, at)
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        if let Value::Object(object) = value {
            tidy_members::<T>(object, mode);
        }
    }
}

/// Declares a struct together with its validation and its defaults, both of which follow from the field types.
///
/// Two optional lines may follow the struct:
/// - `check = f;` calls `f(&Self, &Object, &Place)` once every field has been read, for rules that types do not carry.
/// - `complete = f;` makes `f(&mut Object)` the record's [`Record::complete`].
macro_rules! record {
    (
        $(#[$doc:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_doc:meta])* pub $field:ident: $shape:ty,)*
        }
        $(check = $check:expr;)?
        $(complete = $complete:expr;)?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        $visibility struct $name {
            $($(#[$field_doc])* pub $field: $shape,)*
        }

        impl $crate::shape::Record for $name {
            const MEMBERS: &'static [$crate::shape::Member] =
                &[$($crate::shape::Member::of::<$shape>(stringify!($field))),*];

            fn read_members(object: &$crate::shape::Object, at: &$crate::fault::Place<'_>) -> Option<Self> {
                // All are read before any `?`, so that each gets to report its faults.
                $(let $field = $crate::shape::member(object, stringify!($field), at);)*
                let record = Self { $($field: $field?),* };
                $($check(&record, object, at);)?
                Some(record)
            }

            $(fn complete(draft: &mut $crate::shape::Object) {
                $complete(draft);
            })?
        }
    };
}

pub(crate) use record;
