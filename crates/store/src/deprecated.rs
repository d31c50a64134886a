//! The paths and names of release 0.1.0 that have since changed. Nothing else in the crate uses them.
//!
//! Rust ignores `#[deprecated]` on a re-export, so a struct gets a type alias, which does warn. An enum is re-exported
//! all the same, because `use Enum::Variant` does not compile through an alias.

use versia_entity::{Domain, FullReference};

use crate::{
    Db, Result, Store, Tx,
    collections::{CollectionItem, Source},
    deliveries::{DueDelivery, PeerQueue},
    entities::{Stored, UniqueKey},
    events::NewEvent,
    monitoring::TrafficSample,
    page::{Page, Window},
    relationships::{Circle, Relationship},
    visibility::Viewer,
};

#[deprecated(note = "moved to `versia_store::relationships`")]
#[doc(hidden)]
pub mod edges {
    pub use crate::relationships::{Circle, Place};

    #[deprecated(note = "use `versia_store::relationships::Relationship`")]
    pub type Edge = crate::relationships::Relationship;
}

#[deprecated(note = "moved to `versia_store::deliveries`")]
#[doc(hidden)]
pub mod lanes {
    #[deprecated(note = "use `versia_store::deliveries::Attempt`")]
    pub type Attempt = crate::deliveries::Attempt;
    #[deprecated(note = "use `versia_store::deliveries::PeerQueue`")]
    pub type Lane = crate::deliveries::PeerQueue;
    #[deprecated(note = "use `versia_store::deliveries::DueDelivery`")]
    pub type Ready = crate::deliveries::DueDelivery;
}

#[deprecated(note = "moved to `versia_store::collections`")]
#[doc(hidden)]
pub mod listings {
    #[deprecated(note = "use `versia_store::collections::CollectionItem`")]
    pub type Listing = crate::collections::CollectionItem;
    #[deprecated(note = "use `versia_store::collections::Source`")]
    pub type Source<'a> = crate::collections::Source<'a>;
}

#[deprecated(note = "moved to `versia_store::moderation` and `versia_store::monitoring`")]
#[doc(hidden)]
pub mod reports {
    #[deprecated(note = "use `versia_store::moderation::KEPT_MESSAGES`")]
    pub const KEPT_MESSAGES: i64 = crate::moderation::KEPT_MESSAGES;
    #[deprecated(note = "use `versia_store::monitoring::KEPT_REFUSALS`")]
    pub const KEPT_REFUSALS: i64 = crate::monitoring::KEPT_REFUSALS;
    #[deprecated(note = "use `versia_store::moderation::Message`")]
    pub type Message = crate::moderation::Message;
    #[deprecated(note = "use `versia_store::monitoring::Refusal`")]
    pub type Refusal = crate::monitoring::Refusal;
    #[deprecated(note = "use `versia_store::moderation::Report`")]
    pub type Report = crate::moderation::Report;
}

#[deprecated(note = "moved to `versia_store::monitoring`")]
#[doc(hidden)]
pub mod samples {
    #[deprecated(note = "use `versia_store::monitoring::TrafficSample`")]
    pub type Sample = crate::monitoring::TrafficSample;
}

#[deprecated(note = "moved to `versia_store::auth`")]
#[doc(hidden)]
pub mod sessions {
    pub use crate::auth::sessions::{Column, PrimaryKey, Relation};

    #[deprecated(note = "use `versia_store::auth::Session`")]
    pub type Model = crate::auth::Session;
    pub type ActiveModel = crate::auth::sessions::ActiveModel;
    pub type ColumnIter = crate::auth::sessions::ColumnIter;
    pub type PrimaryKeyIter = crate::auth::sessions::PrimaryKeyIter;
    pub type RelationIter = crate::auth::sessions::RelationIter;
    pub type Entity = crate::auth::sessions::Entity;
    /// A unit struct is a value too, which an alias is not.
    #[allow(non_upper_case_globals)]
    pub const Entity: crate::auth::sessions::Entity = crate::auth::sessions::Entity;
}

#[deprecated(note = "moved to `versia_store::visibility`")]
#[doc(hidden)]
pub mod sight {
    pub use crate::visibility::{Scope, Viewer};
}

#[deprecated(note = "moved to `versia_store::entities`")]
#[doc(hidden)]
pub mod slots {
    #[deprecated(note = "use `versia_store::entities::Claim`")]
    pub type Claim = crate::entities::Claim;
    #[deprecated(note = "use `versia_store::entities::UniqueKey`")]
    pub type Slot = crate::entities::UniqueKey;
}

#[deprecated(note = "moved to `versia_store::auth`")]
#[doc(hidden)]
pub mod tokens {
    pub use crate::auth::tokens::{Column, PrimaryKey, Relation};

    #[deprecated(note = "use `versia_store::auth::Token`")]
    pub type Model = crate::auth::Token;
    pub type ActiveModel = crate::auth::tokens::ActiveModel;
    pub type ColumnIter = crate::auth::tokens::ColumnIter;
    pub type PrimaryKeyIter = crate::auth::tokens::PrimaryKeyIter;
    pub type RelationIter = crate::auth::tokens::RelationIter;
    pub type Entity = crate::auth::tokens::Entity;
    /// A unit struct is a value too, which an alias is not.
    #[allow(non_upper_case_globals)]
    pub const Entity: crate::auth::tokens::Entity = crate::auth::tokens::Entity;
}

#[deprecated(note = "moved to `versia_store::records`")]
#[doc(hidden)]
pub mod workspaces {
    #[deprecated(note = "use `versia_store::records::Membership`")]
    pub type Membership = crate::records::Membership;
    #[deprecated(note = "use `versia_store::records::StoredDefinition`")]
    pub type StoredDefinition = crate::records::StoredDefinition;
    #[deprecated(note = "use `versia_store::records::Workspace`")]
    pub type Workspace = crate::records::Workspace;
}

/// Exported as `documents::Row`.
#[deprecated(note = "use `versia_store::documents::DocumentVersion`")]
#[doc(hidden)]
pub type Row = crate::documents::DocumentVersion;

#[doc(hidden)]
impl Store {
    #[deprecated(note = "renamed to `lookup`")]
    pub fn point(&self) -> &Db {
        self.lookup()
    }
}

#[doc(hidden)]
impl Db {
    #[deprecated(note = "renamed to `relationship`")]
    pub async fn edge(&self, circle: &Circle, member: &FullReference) -> Result<Relationship> {
        self.relationship(circle, member).await
    }

    #[deprecated(note = "renamed to `has_unleased_peer_queue`")]
    pub async fn has_unclaimed_lane(&self, now: i64, failing: bool) -> Result<bool> {
        self.has_unleased_peer_queue(now, failing).await
    }

    #[deprecated(note = "renamed to `interactions_by`")]
    pub async fn held_by(&self, user: &FullReference, subjects: &[FullReference]) -> Result<Vec<Stored>> {
        self.interactions_by(user, subjects).await
    }

    #[deprecated(note = "renamed to `is_in_collection`")]
    pub async fn is_listed(&self, cause: &str, owner: &str, name: &str) -> Result<bool> {
        self.is_in_collection(cause, owner, name).await
    }

    #[deprecated(note = "renamed to `peer_queue`")]
    pub async fn lane(&self, domain: &str) -> Result<Option<PeerQueue>> {
        self.peer_queue(domain).await
    }

    #[deprecated(note = "renamed to `collection_timeline`")]
    pub async fn listed_timeline(
        &self,
        owner: &FullReference,
        name: &str,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Page<Stored>> {
        self.collection_timeline(owner, name, viewer, window).await
    }

    #[deprecated(note = "renamed to `due_deliveries`")]
    pub async fn ready_deliveries(&self, domain: &str, now: i64, limit: usize) -> Result<Vec<DueDelivery>> {
        self.due_deliveries(domain, now, limit).await
    }

    #[deprecated(note = "renamed to `traffic_since`")]
    pub async fn samples(&self, since: i64) -> Result<Vec<TrafficSample>> {
        self.traffic_since(since).await
    }
}

#[doc(hidden)]
impl Tx {
    #[deprecated(note = "renamed to `add_traffic`")]
    pub async fn add_sample(&self, sample: TrafficSample, keep_since: i64) -> Result<()> {
        self.add_traffic(sample, keep_since).await
    }

    #[deprecated(note = "renamed to `delete_relationships_of_domain`")]
    pub async fn delete_edges_of_domain(&self, domain: &Domain, limit: usize) -> Result<usize> {
        self.delete_relationships_of_domain(domain, limit).await
    }

    #[deprecated(note = "renamed to `index_by_author`")]
    pub async fn file_works(&self) -> Result<()> {
        self.index_by_author().await
    }

    #[deprecated(note = "renamed to `claim_unique_key`")]
    pub async fn fill_slot(&self, key: &UniqueKey, holder: &FullReference, rank: i64) -> Result<()> {
        self.claim_unique_key(key, holder, rank).await
    }

    #[deprecated(note = "renamed to `release_unique_key`")]
    pub async fn free_slot(&self, key: &UniqueKey, holder: &FullReference) -> Result<()> {
        self.release_unique_key(key, holder).await
    }

    #[deprecated(note = "renamed to `lease_peer_queues`")]
    pub async fn lease_lanes(
        &self,
        owner: i64,
        now: i64,
        until: i64,
        failing: bool,
        limit: usize,
    ) -> Result<Vec<PeerQueue>> {
        self.lease_peer_queues(owner, now, until, failing, limit).await
    }

    #[deprecated(note = "renamed to `add_to_collection`")]
    pub async fn list(&self, item: &CollectionItem, source: &Source<'_>) -> Result<()> {
        self.add_to_collection(item, source).await
    }

    #[deprecated(note = "renamed to `add_event`")]
    pub fn record(&self, event: NewEvent<'_>, at: i64) {
        self.add_event(event, at)
    }

    #[deprecated(note = "renamed to `release_peer_queue`")]
    pub async fn release_lane(
        &self,
        owner: i64,
        queue: &PeerQueue,
        last_success_at: Option<i64>,
        now: i64,
    ) -> Result<()> {
        self.release_peer_queue(owner, queue, last_success_at, now).await
    }

    #[deprecated(note = "renamed to `set_relationship`")]
    pub async fn set_edge(
        &self,
        circle: &Circle,
        member: &FullReference,
        relationship: Relationship,
        now: i64,
    ) -> Result<()> {
        self.set_relationship(circle, member, relationship, now).await
    }

    #[deprecated(note = "renamed to `remove_from_collections`")]
    pub async fn unlist(&self, cause: &str) -> Result<()> {
        self.remove_from_collections(cause).await
    }
}
