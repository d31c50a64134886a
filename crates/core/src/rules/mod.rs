//! What each entity means. Received, fetched and published entities all pass through the same [`Rule`]s, in one
//! transaction: `apply` asks each rule for its part of a [`Plan`], and then carries the plan out.

mod apply;
mod audience;
mod blocks;
mod catching_up;
mod change;
mod counted;
mod custom;
pub mod delegation;
mod delete;
mod edits;
mod fetching;
mod follow;
mod groups;
mod interaction;
mod interaction_controls;
mod likes;
mod media_fields;

pub mod migration;
mod note;
pub mod note_options;
pub mod notifying;
mod plan;
mod poll_ends;
mod polls;
pub mod quirks;
mod reactions;
mod relation;
mod remote_polls;
pub mod removal;
mod replies;
mod reports;
pub mod reread;
mod share;
pub mod user;

use std::sync::Arc;

pub use apply::controls;
use async_trait::async_trait;
pub use change::{Change, Context, Origin, Publication};
pub use custom::is_shared_copy;
pub use fetching::{FETCH_BUDGET, subject};
use futures_util::future::BoxFuture;
pub use note::MAX_MENTIONS;
pub use plan::{Actor, Case, Plan};
pub use polls::MAX_POLL_OPTIONS;
use versia_entity::{Entity, EntityType};
use versia_store::{Store, entities::Stored};

use crate::{
    instance::LocalInstance,
    jobs::Task,
    peers::{fetch::Fetcher, keys::Peers},
    problem::Result,
};

/// Every rule, in the order in which they are asked. Those that judge what others have planned come last.
static RULES: &[&dyn Rule] = &[
    &user::Users,
    &note::Notes,
    &note_options::NoteOptions,
    &edits::Edits,
    &follow::Follows,
    &delete::Deletes,
    &custom::CustomEntities,
    &likes::Likes,
    &share::Shares,
    &reactions::Reactions,
    &polls::Polls,
    &remote_polls::RemotePolls,
    &reports::Reports,
    &groups::Groups,
    &delegation::Delegations,
    &migration::Migrations,
    &media_fields::MediaFields,
    &poll_ends::PollEnds,
    &blocks::Blocks,
    &interaction_controls::Controls,
];

/// One family of entities: who may do what, what it changes, and who hears of it.
#[async_trait(?Send)]
pub trait Rule: Sync {
    /// Whether the rule has a say in entities of this type. Several rules may.
    fn concerns(&self, kind: &EntityType) -> bool;

    /// Who acts, if it is not the `author`.
    fn actor(&self, _entity: &Entity) -> Option<Actor> {
        None
    }

    /// Asks other instances whatever must be known first. It runs before the transaction.
    fn prepare<'a>(&self, _rules: &'a Arc<Rules>, _change: &'a Change) -> Option<BoxFuture<'a, Result<()>>> {
        None
    }

    /// Refuses the change, or adds to the plan. It only reads.
    async fn plan(&self, _cx: &Context<'_>, _case: &Case<'_>, _plan: &mut Plan) -> Result<()> {
        Ok(())
    }

    /// Further effects, once the plan is carried out.
    async fn apply(&self, _cx: &Context<'_>, _case: &Case<'_>) -> Result<()> {
        Ok(())
    }

    /// For an entity that arrives after its own deletion: whatever effect would have outlived it.
    async fn arrive_late(&self, _cx: &Context<'_>, _case: &Case<'_>) -> Result<()> {
        Ok(())
    }

    /// Undoes `apply`, after an entity has been removed.
    async fn removed(&self, _cx: &Context<'_>, _stored: &Stored) -> Result<()> {
        Ok(())
    }

    /// The collections that the rule fills.
    fn collections(&self) -> &'static [Collection] {
        &[]
    }

    /// The background work that the rule queues.
    fn tasks(&self) -> &'static [Task<Rules>] {
        &[]
    }
}

pub struct Collection {
    /// The type of the entities that have it.
    pub of: &'static str,
    pub name: &'static str,
    pub items: Items,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Items {
    References,
    Entities,
    /// References, for the collection's owner and never for peers.
    Private,
}

pub struct Rules {
    instance: Arc<LocalInstance>,
    store: Store,
    peers: Arc<Peers>,
    fetcher: Arc<Fetcher>,
    all: Vec<&'static dyn Rule>,
}

impl Rules {
    /// `further` are the rules of capabilities that are built on this one. They are asked last.
    pub(crate) fn new(
        instance: &Arc<LocalInstance>,
        store: &Store,
        peers: &Arc<Peers>,
        fetcher: &Arc<Fetcher>,
        further: &[&'static dyn Rule],
    ) -> Self {
        Self {
            instance: instance.clone(),
            store: store.clone(),
            peers: peers.clone(),
            fetcher: fetcher.clone(),
            all: [RULES, further].concat(),
        }
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    fn concerned(&self, kind: &EntityType) -> impl Iterator<Item = &'static dyn Rule> {
        self.all.iter().copied().filter(move |rule| rule.concerns(kind))
    }

    pub fn collection(&self, of: &EntityType, name: &str) -> Option<&'static Collection> {
        self.all
            .iter()
            .flat_map(|rule| rule.collections())
            .find(|collection| *of == collection.of && collection.name == name)
    }

    pub fn tasks(&self) -> impl Iterator<Item = &'static Task<Rules>> {
        let shared = fetching::TASKS
            .iter()
            .chain(removal::TASKS)
            .chain(catching_up::TASKS)
            .chain(replies::TASKS)
            .chain(notifying::TASKS)
            .chain(quirks::followers::TASKS);
        self.all.iter().flat_map(|rule| rule.tasks()).chain(shared)
    }
}
