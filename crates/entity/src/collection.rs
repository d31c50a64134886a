//! Pages of entities or references.

use serde_json::Value;

use crate::fault::{self, Faults};
use crate::shape::{Shape, record};
use crate::{Domain, FullReference, Id, Reference};

record! {
    /// One page of a collection.
    pub struct Collection {
        /// Whose collection it is. Not checked, since the specification shows both a URL and a reference here.
        pub author: Option<String>,
        /// The number of items on all pages.
        pub total: u64,
        /// Entities or references, not yet checked.
        pub items: Vec<Value>,
    }
}

impl Collection {
    /// Checks the page, but not its items: one bad item should not hide the others.
    pub fn from_value(value: Value) -> Result<Self, Faults> {
        fault::collect(|root| Self::read(&value, root))
    }

    /// What the items refer to, given the instance that served the page. Items that name nothing are skipped.
    pub fn references(&self, origin: &Domain) -> Vec<FullReference> {
        let reference = |item: &Value| match item {
            Value::String(text) => Some(Reference::parse(text).ok()?.resolve(origin)),
            entity => Some(FullReference::new(origin, &Id::parse(entity.get("id")?.as_str()?).ok()?)),
        };
        self.items.iter().filter_map(reference).collect()
    }
}
