//! The shapes of standard types and of names.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Shape, Tidy, object, read_all, string};
use crate::fault::Place;
use crate::{Domain, EntityType, FullReference, Id, NameError, Reference, Timestamp, Username, json};

impl Shape for Value {
    fn read(value: &Value, _: &Place<'_>) -> Option<Self> {
        Some(value.clone())
    }
}

impl Shape for String {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        string(value, at).map(str::to_owned)
    }
}

impl Shape for bool {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        value.as_bool().or_else(|| at.refuse("expected true or false"))
    }

    fn blank() -> Option<Value> {
        Some(Value::Bool(false))
    }
}

impl Shape for u64 {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        // A built value may hold 1.0, which is written as 1.
        let whole_float = || json::as_whole(value.as_f64()?)?.try_into().ok();
        value.as_u64().or_else(whole_float).or_else(|| at.refuse("expected a whole number, 0 or more"))
    }
}

impl Shape for f64 {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        value.as_f64().or_else(|| at.refuse("expected a number"))
    }
}

impl<T: Shape> Shape for Option<T> {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        if value.is_null() { Some(None) } else { T::read(value, at).map(Some) }
    }

    fn absent() -> Option<Self> {
        Some(None)
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        T::tidy(value, mode);
    }
}

impl<T: Shape> Shape for Vec<T> {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        let items = value.as_array().or_else(|| at.refuse("expected a list"))?;
        read_all(items.iter().enumerate().map(|(index, item)| T::read(item, &at.index(index))))
    }

    fn blank() -> Option<Value> {
        Some(Value::Array(Vec::new()))
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        value.as_array_mut().into_iter().flatten().for_each(|item| T::tidy(item, mode));
    }
}

impl<T: Shape> Shape for BTreeMap<String, T> {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        read_all(object(value, at)?.iter().map(|(key, value)| Some((key.clone(), T::read(value, &at.key(key))?))))
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        value.as_object_mut().into_iter().flatten().for_each(|(_, value)| T::tidy(value, mode));
    }
}

impl Shape for Reference {
    fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
        name(value, at, Self::parse)
    }

    fn tidy(value: &mut Value, mode: Tidy<'_>) {
        if let Tidy::Draft(origin) = mode
            && let Some(Ok(reference)) = value.as_str().map(FullReference::parse)
            && reference.is_on(origin)
        {
            *value = reference.id().into();
        }
    }
}

macro_rules! name_shapes {
    ($($name:ty),*) => {$(
        impl Shape for $name {
            fn read(value: &Value, at: &Place<'_>) -> Option<Self> {
                name(value, at, Self::parse)
            }
        }
    )*};
}

name_shapes!(Domain, EntityType, Id, Timestamp, Username);

fn name<T>(value: &Value, at: &Place<'_>, parse: fn(&str) -> Result<T, NameError>) -> Option<T> {
    parse(string(value, at)?).map_or_else(|error| at.refuse(error), Some)
}
