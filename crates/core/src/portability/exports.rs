//! A user's follows, blocks and the like as CSV files.

use std::{collections::HashMap, sync::Arc};

use tokio::sync::Semaphore;
use versia_client::paths;
use versia_entity::{Body, FullReference, Note, User};
use versia_store::{
    Store,
    entities::Stored,
    page::Window,
    personal::{Choice, Chosen},
    visibility::Viewer,
};

use super::{Kind, files};
use crate::{auth::Caller, documents::Documents, entities::Entities, filters::Filters, problem::Result};

/// The archives that one process writes at once.
pub(crate) const ARCHIVES_AT_ONCE: usize = 2;
const READ_AT_ONCE: usize = 200;
/// Of follows and of followers, a file has the latest so many.
const MAX_ROWS: usize = 100_000;

pub struct Exports {
    pub(crate) store: Store,
    pub(crate) entities: Arc<Entities>,
    pub(crate) filters: Arc<Filters>,
    pub(crate) documents: Arc<Documents>,
    pub(crate) turns: Arc<Semaphore>,
}

impl Exports {
    pub async fn csv(&self, caller: &Caller, kind: Kind) -> Result<Vec<u8>> {
        let (user, mut rows) = (caller.as_user()?, Vec::new());
        let sources = match kind {
            Kind::Follows => {
                let addresses = self.people_in(user, "following").await?;
                return files::write(
                    kind,
                    addresses.into_iter().map(|address| files::row(kind, address, "")).collect(),
                );
            }
            Kind::Lists => self
                .store
                .read()
                .lists(user)
                .await?
                .into_iter()
                .map(|(id, title)| (Choice::ListMember(id), title))
                .collect(),
            Kind::Blocks => vec![(Choice::Block, String::new())],
            Kind::Mutes => vec![(Choice::Mute, String::new())],
            Kind::DomainBlocks => vec![(Choice::BlockDomain, String::new())],
            Kind::Bookmarks => vec![(Choice::Bookmark, String::new())],
        };
        for (choice, title) in sources {
            let chosen = self.all_chosen(user, choice).await?;
            let references = Vec::from_iter(chosen.iter().filter_map(|it| it.target.parse::<FullReference>().ok()));
            let names = match kind {
                Kind::DomainBlocks => chosen.iter().map(|it| it.target.clone()).collect(),
                Kind::Bookmarks => references
                    .iter()
                    .map(|note| format!("https://{}{}", note.host(), paths::entity(Note::TYPE, note.id())))
                    .collect(),
                _ => self.addresses(&references).await?,
            };
            let row = |(name, chosen): (String, &Chosen)| {
                files::row(kind, name, if chosen.notifies { files::NOTIFIES } else { &title })
            };
            rows.extend(names.into_iter().zip(&chosen).map(row));
        }
        files::write(kind, rows)
    }

    /// Oldest first, so that importing them keeps their order. There are only so many.
    pub(super) async fn all_chosen(&self, user: &FullReference, choice: Choice) -> Result<Vec<Chosen>> {
        Ok(self.store.read().choices(user, choice, Window::first(MAX_ROWS)).await?.items.into_iter().rev().collect())
    }

    /// The addresses of those in one of a user's collections.
    pub(super) async fn people_in(&self, user: &FullReference, name: &str) -> Result<Vec<String>> {
        self.addresses(&self.store.read().collection(user, name, &Viewer::Node, 0, MAX_ROWS).await?.0).await
    }

    /// A user who is not stored is given by id, which an address takes as well.
    async fn addresses(&self, users: &[FullReference]) -> Result<Vec<String>> {
        let mut addresses = Vec::new();
        for users in users.chunks(READ_AT_ONCE) {
            let name = |user: Stored| {
                Ok(user.entity()?.get::<User>().map(|it| (user.header.reference.clone(), it.username.to_string())))
            };
            let names: HashMap<_, _> =
                self.entities.map_each(users, &Viewer::Node, name).await?.into_iter().flatten().collect();
            addresses.extend(
                users
                    .iter()
                    .map(|user| format!("{}@{}", names.get(user).map_or(user.id(), String::as_str), user.host())),
            );
        }
        Ok(addresses)
    }
}
