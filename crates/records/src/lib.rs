//! Governed records and schema-checked documents: the rules, without I/O.
//!
//! A [`Definition`] says what a record looks like, who may change it and how its lists may be filtered. It checks
//! records, tells their changes apart, and turns list parameters into a [`Query`] over keys that any database orders alike.
//!
//! ```
//! use versia_records::Definition;
//!
//! let faults = Definition::parse(&serde_json::json!({ "name": "ticket" })).unwrap_err();
//! assert!(faults.iter().any(|fault| fault.pointer == "/name"));
//! ```

#![warn(missing_docs)]

mod definition;
mod diff;
mod keys;
mod query;
mod record;
pub mod schema;
#[cfg(test)]
mod tests;
mod text;

pub use definition::{Access, Definition, Field, FieldType, Format, Operator, Scope, Sort, Tier};
pub use diff::{diff, redact};
pub use keys::{Index, Key};
pub use query::{Condition, Filter, Position, Query};
pub use record::{BASE_FIELDS, Record};
