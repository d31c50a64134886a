//! Records, with their definitions, their workspaces and their history.

mod copies;
mod definitions;
mod erasures;
mod history;
mod imports;
mod indexes;
mod keys;
mod members;
mod queries;
mod spaces;
mod spreadsheets;
mod staged;
mod stored;
mod workspaces;

pub use self::{
    definitions::StoredDefinition,
    erasures::Erasure,
    history::{AuditRow, Revision},
    imports::{ImportState, RecordImport},
    indexes::IndexProgress,
    keys::KeyRow,
    members::Membership,
    staged::{ImportedRecord, StagedChange},
    stored::StoredRecord,
    workspaces::Workspace,
};
