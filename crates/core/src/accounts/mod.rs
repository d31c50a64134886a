//! The users of this instance.

pub mod invitations;
mod leaving;
mod profile;
pub mod sign_up;

use std::{collections::BTreeSet, sync::Arc};

pub use leaving::Moves;
pub use profile::ProfileChange;
use serde_json::json;
use versia_entity::{Body, EntityType, FullReference, User, Username};
use versia_store::{Db, Store, entities::Stored, visibility::Viewer};

use crate::{
    auth::{
        Caller,
        credentials::Credentials,
        staff::{Administrator, Role, change_account},
    },
    directory::Directory,
    entities::Entities,
    instance::LocalInstance,
    paging::NamedPage,
    problem::{Problem, Result},
    rules::{Context, Publication, Rules, delegation, user::find_local},
};

#[derive(Default)]
pub struct NewAccount {
    pub username: String,
    pub display_name: Option<String>,
    pub password: Option<String>,
    pub role: Option<Role>,
}

/// How a local user signs in, and what they may do.
pub struct Access {
    pub role: Option<Role>,
    pub has_password: bool,
    pub has_second_factor: bool,
    pub recovery_codes_left: usize,
    pub is_suspended: bool,
}

pub struct Accounts {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
    pub(crate) entities: Arc<Entities>,
    pub(crate) rules: Arc<Rules>,
    pub(crate) credentials: Arc<Credentials>,
}

impl Accounts {
    pub async fn create(&self, by: &Administrator, account: NewAccount) -> Result<FullReference> {
        let (by, username) = (by.clone(), free_name(self.store.lookup(), &self.instance, &account.username).await?);
        let hash = match &account.password {
            Some(password) => Some(self.credentials.hash(&username, password).await?),
            None => None,
        };
        let create = async move |cx: &Context<'_>| {
            let user = add_user(cx, &username, account.display_name.as_deref(), hash.clone(), account.role).await?;
            let role = account.role.map(|role| format!(", {}", role.as_str())).unwrap_or_default();
            by.log(cx.tx, "create_user", &user, &format!("@{username}{role}")).await?;
            Ok(user)
        };
        self.rules.transact(create).await
    }

    pub async fn access(&self, user: &FullReference) -> Result<Access> {
        let account = self.store.lookup().account(user).await?;
        Ok(Access {
            role: Role::of(&account),
            has_password: account.password.is_some(),
            has_second_factor: account.factor.is_some(),
            recovery_codes_left: account.recovery_codes.split_whitespace().count(),
            is_suspended: self.store.lookup().is_suspended(user).await?,
        })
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

/// A username as it was typed, unless it is malformed, or a user or an applicant has it.
async fn free_name(db: &Db, instance: &LocalInstance, typed: &str) -> Result<String> {
    let name = typed.trim().trim_start_matches('@');
    Username::parse(name).map_err(|error| Problem::invalid("/username", error))?;
    if find_local(db, instance.domain(), name, &Viewer::Node).await?.is_some() || db.application(name).await?.is_some()
    {
        let taken = Problem::invalid("/username", format!("the name {name} is taken"));
        return Err(Problem { errors: taken.errors, ..Problem::conflict(format!("the username {name} is taken")) });
    }
    Ok(name.into())
}

/// Makes a user and their account.
async fn add_user(
    cx: &Context<'_>,
    username: &str,
    display_name: Option<&str>,
    password_hash: Option<String>,
    role: Option<Role>,
) -> Result<FullReference> {
    let (id, username) = (uuid::Uuid::now_v7().to_string(), free_name(cx.tx, cx.instance, username).await?);
    let profile = json!({ "type": User::TYPE, "id": id, "username": username, "display_name": display_name });
    cx.publish(profile, Publication::default()).await?;
    let (user, role) = (cx.instance.local_reference(&id)?, role.map(|role| role.as_str().into()));
    change_account(cx.tx, &user, |account| (account.password, account.role) = (password_hash, role)).await?;
    Ok(user)
}
