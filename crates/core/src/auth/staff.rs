//! Roles, the proof that a caller has one, and the log of what they do with it.

use std::{fmt::Display, ops::Deref};

use serde::{Deserialize, Serialize};
use versia_entity::FullReference;
use versia_store::{Db, Store, Tx, auth::Account, now, visibility::Viewer};

use super::Caller;
use crate::problem::{Problem, Result};

const LOGGED_CHARACTERS: usize = 500;
/// The subject in the log of what concerns the operator's own tokens and sessions.
pub(super) const OPERATOR: &str = "operator";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Moderator,
    Administrator,
}

impl Role {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Moderator => "moderator",
            Self::Administrator => "administrator",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Moderator, Self::Administrator].into_iter().find(|role| role.as_str() == name)
    }

    pub(crate) fn of(account: &Account) -> Option<Self> {
        Self::named(account.role.as_deref()?)
    }
}

/// A moderator, an administrator or the operator. Only [`Roles`] makes one of a user.
#[derive(Clone, Debug)]
pub struct Staff {
    user: Option<FullReference>,
    role: Role,
}

/// An administrator or the operator.
#[derive(Clone, Debug)]
pub struct Administrator(Staff);

impl Administrator {
    /// Whoever runs a command on the node's machine.
    pub const OPERATOR: Self = Self(Staff { user: None, role: Role::Administrator });
}

impl Deref for Administrator {
    type Target = Staff;

    fn deref(&self) -> &Staff {
        &self.0
    }
}

impl Staff {
    /// `None` for the operator.
    pub fn user(&self) -> Option<&FullReference> {
        self.user.as_ref()
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn administrator(&self) -> Result<Administrator> {
        match self.role {
            Role::Administrator => Ok(Administrator(self.clone())),
            Role::Moderator => Err(Problem::forbidden("this is for administrators")),
        }
    }

    /// Refuses a moderator who would act against someone with a role.
    pub(crate) async fn check_outranks(&self, db: &Db, user: &FullReference) -> Result<()> {
        if self.role == Role::Moderator && db.account(user).await?.role.is_some() {
            return Err(Problem::forbidden("only an administrator may do this to a moderator or an administrator"));
        }
        Ok(())
    }

    /// Notes an act in the transaction that carries it out.
    pub(crate) async fn log(&self, tx: &Tx, action: &str, subject: impl Display, detail: &str) -> Result<()> {
        let detail: String = detail.chars().take(LOGGED_CHARACTERS).collect();
        Ok(tx.log_moderation(self.user(), action, &subject.to_string(), &detail, now()).await?)
    }
}

pub struct Roles {
    pub(crate) store: Store,
}

impl Roles {
    /// The caller as staff, if they are.
    pub async fn of(&self, caller: &Caller) -> Result<Option<Staff>> {
        let Some(user) = caller.user() else { return Ok(Some(Administrator::OPERATOR.0)) };
        Ok(Role::of(&self.store.lookup().account(user).await?).map(|role| Staff { user: Some(user.clone()), role }))
    }

    pub async fn staff(&self, caller: &Caller) -> Result<Staff> {
        self.of(caller).await?.ok_or_else(|| Problem::forbidden("this is for moderators and administrators"))
    }

    pub async fn administrator(&self, caller: &Caller) -> Result<Administrator> {
        self.of(caller).await?.ok_or_else(|| Problem::forbidden("this is for administrators"))?.administrator()
    }

    /// Gives a local user a role, or takes it away together with their invitations.
    pub async fn set(&self, by: &Administrator, user: FullReference, role: Option<Role>) -> Result<()> {
        let (by, name) = (by.clone(), role.map(Role::as_str));
        let set = async move |tx: &Tx| {
            change_account(tx, &user, |account| account.role = name.map(Into::into)).await?;
            if role.is_none() {
                tx.withdraw_invitations_by(&user).await?;
            }
            by.log(tx, "set_role", &user, name.unwrap_or("none")).await
        };
        self.store.write(set).await
    }
}

/// Changes the account of a user, unless they have been deleted meanwhile.
pub(crate) async fn change_account(tx: &Tx, user: &FullReference, change: impl FnOnce(&mut Account)) -> Result<()> {
    tx.entity(user, &Viewer::Node).await?.ok_or_else(|| Problem::not_found(format_args!("user {user}")))?;
    let mut account = tx.account(user).await?;
    change(&mut account);
    Ok(tx.put_account(user, account).await?)
}
