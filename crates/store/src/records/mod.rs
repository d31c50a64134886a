//! Records, with their definitions, their workspaces and their history.

mod copies;
mod definitions;
mod erasures;
mod history;
mod indexes;
mod keys;
mod members;
mod queries;
mod spaces;
mod stored;
mod workspaces;

pub use self::{
    definitions::StoredDefinition,
    erasures::Erasure,
    history::{AuditRow, Revision},
    indexes::IndexProgress,
    members::Membership,
    stored::StoredRecord,
    workspaces::Workspace,
};
