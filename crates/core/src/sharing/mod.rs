//! Sharing records and documents with peers, and receiving theirs. A copy travels as a custom entity.

pub(crate) mod addressing;
pub(crate) mod arrivals;
mod copies;
mod holders;
mod received;

use std::sync::Arc;

pub use copies::Recipient;
pub(crate) use copies::{
    Outgoing, copy_count, is_shared, share, unshare, update_copies, withdraw_copies, withdraw_revived_copy,
};
pub use holders::{Holder, Progress};
pub use received::{Arrival, Destination};
use versia_store::Store;
pub use versia_store::sharing::KEPT_FROM_PEER;

use crate::{directory::Directory, entities::Entities, instance::LocalInstance, rules::Rules};

pub struct Sharing {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
}
