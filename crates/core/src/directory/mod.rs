//! Finding people and entities by the names that people give.

pub mod target;

use std::sync::Arc;

use versia_entity::{Address, Entity, FullReference, User};
use versia_store::{Store, entities::Stored, visibility::Viewer};

use crate::{
    instance::LocalInstance,
    peers::fetch::Fetcher,
    problem::{Problem, Result},
    rules,
};

pub struct Directory {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) fetcher: Arc<Fetcher>,
}

impl Directory {
    /// A local user by username or id, suspended or not.
    pub async fn local_user(&self, name: &str) -> Result<FullReference> {
        let name = name.trim_start_matches('@');
        let name = name.strip_suffix(&format!("@{}", self.instance.domain())).unwrap_or(name);
        let name = name.strip_prefix(&format!("{}:", self.instance.domain())).unwrap_or(name);
        let user = rules::user::find_local(self.store.lookup(), self.instance.domain(), name, &Viewer::Node).await?;
        Ok(user.ok_or_else(|| Problem::not_found(format_args!("local user {name}")))?.header.reference)
    }

    /// The profile that anyone may see of a local user, by username or id.
    pub async fn public_profile(&self, name: &str) -> Result<Stored> {
        let user = rules::user::find_local(self.store.lookup(), self.instance.domain(), name, &Viewer::Public).await?;
        user.ok_or_else(|| Problem::not_found("such user here"))
    }

    /// A stored user's username, or else their id.
    pub async fn username(&self, user: &FullReference) -> Result<String> {
        let profile =
            self.store.lookup().entity(user, &Viewer::Node).await?.map(|stored| stored.entity()).transpose()?;
        Ok(profile.as_ref().and_then(Entity::get::<User>).map_or(user.id(), |user| &user.username).to_owned())
    }

    /// The id behind an address. A name may have passed to someone else, so its instance is asked each time.
    pub async fn find_address(&self, address: &Address) -> Result<FullReference> {
        if address.domain == *self.instance.domain() {
            return self.local_user(&address.name).await;
        }
        self.fetcher.webfinger(address).await
    }
}
