//! Vaults, their documents and each document's versions. Data comes and goes sealed.

mod catalog;
mod selection;
mod vaults;
mod versions;

use sea_orm::FromQueryResult;

pub use self::selection::{Parts, Selection};
#[allow(deprecated)]
pub use crate::deprecated::Row;

/// One version of a document.
#[derive(Clone, Debug, FromQueryResult)]
pub struct DocumentVersion {
    /// The document's id.
    pub id: String,
    /// Counts from 1.
    pub version: i64,
    /// When this version was made.
    pub at: i64,
    /// UTF-8.
    pub name: Vec<u8>,
    /// UTF-8.
    pub description: Option<Vec<u8>>,
    /// Whether it excludes other unique documents of its schema.
    pub unique_per_vault: bool,
    /// The named schema, as it was given.
    pub schema_ref: Option<String>,
    /// The embedded schema as JSON, if there is one and contents were asked for.
    pub document_schema: Option<Vec<u8>>,
    /// The data, if contents were asked for.
    pub sealed: Option<Vec<u8>>,
}
