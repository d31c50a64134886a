//! Entities, stored as bytes beside the columns that queries need.

pub(crate) mod by_author;
mod note_totals;
pub(crate) mod pages;
pub(crate) mod prefetch;
mod read;
mod removal;
mod rescopes;
mod revisions;
mod tombstones;
mod unique_keys;
mod write;

use versia_entity::{Entity, EntityType, FullReference};

pub use self::{
    prefetch::Circumstances,
    read::Filter,
    removal::Budget,
    revisions::{KEPT_REVISIONS, Revision},
    unique_keys::{Claim, UniqueKey},
};
pub(crate) use self::{
    read::{COLUMNS, Row, on_domain},
    removal::ROWS_PER_WRITE,
    write::INSERT_MANY,
};
use crate::{Error, Result, page::Cursor, visibility::Scope};

/// What the store knows about an entity without parsing it.
#[derive(Clone, Debug)]
pub struct Header {
    /// Its name in the network.
    pub reference: FullReference,
    /// Its type.
    pub kind: EntityType,
    /// The user who made it.
    pub author: Option<FullReference>,
    /// The entity that it is deleted with.
    pub parent: Option<FullReference>,
    /// The entity whose scope and grants it shares.
    pub guard: Option<FullReference>,
    /// Who may see it.
    pub scope: Scope,
    /// The earlier of its creation and its arrival.
    pub sort_at: i64,
    /// When this version was signed, in seconds by the sender's clock.
    pub signed_at: i64,
}

/// An entity as stored.
#[derive(Clone, Debug)]
pub struct Stored {
    /// Its place in the order of arrival.
    pub seq: i64,
    /// Its columns.
    pub header: Header,
    /// A remote entity as it was received, or a local one in canonical form.
    pub body: Vec<u8>,
}

impl Stored {
    /// Parses the body.
    pub fn entity(&self) -> Result<Entity> {
        Entity::receive_leniently(&self.body)
            .map_err(|faults| Error::Damaged(format!("{}: {faults}", self.header.reference)))
    }

    pub(crate) fn cursor(&self) -> Cursor {
        Cursor { at: self.header.sort_at, seq: self.seq }
    }
}
