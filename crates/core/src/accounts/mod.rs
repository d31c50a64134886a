//! The users of this instance.

mod profile;

use std::{collections::BTreeSet, sync::Arc};

pub use profile::ProfileChange;
use serde_json::json;
use versia_entity::{Body, EntityType, FullReference, User};
use versia_store::{Store, entities::Stored};

use crate::{
    auth::Caller, directory::Directory, entities::Entities, instance::LocalInstance, paging::NamedPage,
    problem::Result, rules::delegation,
};

pub struct NewAccount {
    pub username: String,
    pub display_name: Option<String>,
}

pub struct Accounts {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
}

impl Accounts {
    pub async fn create(&self, caller: &Caller, account: NewAccount) -> Result<Stored> {
        let NewAccount { username, display_name } = account;
        let user = json!({ "type": User::TYPE, "username": username, "display_name": display_name });
        self.entities.create(caller, user).await
    }

    /// The caller's own profile.
    pub async fn profile(&self, caller: &Caller) -> Result<Stored> {
        self.entities.lookup(&caller.viewer(), &EntityType::of::<User>(), caller.as_user()?).await
    }

    /// Changes the [profile](Self::profile) that the caller has read.
    pub async fn edit_profile(&self, caller: &Caller, stored: &Stored, changes: Vec<ProfileChange>) -> Result<Stored> {
        let mut profile = stored.entity()?.into_json();
        for change in changes {
            change.write_into(&mut profile)?;
        }
        self.entities.replace(caller, stored, profile, BTreeSet::new()).await
    }

    /// The first local users by username, suspended ones too.
    pub async fn first(&self, limit: usize) -> Result<Vec<FullReference>> {
        Ok(self.store.read().holders(self.instance.domain(), "", limit).await?)
    }

    /// The same in pages, each of which costs a look-up of its last user's name.
    pub async fn list(&self, after: &str, limit: usize) -> Result<NamedPage<FullReference>> {
        let users = self.store.read().holders(self.instance.domain(), after, limit + 1).await?;
        let mut page = NamedPage::new(users, limit, ToString::to_string);
        if let (Some(next), Some(last)) = (&mut page.next, page.items.last()) {
            *next = format!("@{}", self.directory.username(last).await?.to_lowercase());
        }
        Ok(page)
    }

    /// Whom a user, local or remote, says they act for, and whether that user agrees.
    pub async fn delegator(&self, user: &Stored) -> Result<Option<(FullReference, bool)>> {
        let Some(claimed) = delegation::claimed_delegator(user)? else { return Ok(None) };
        let agrees = delegation::has_delegate(self.store.read(), &claimed, &user.header.reference).await?;
        Ok(Some((claimed, agrees)))
    }
}
