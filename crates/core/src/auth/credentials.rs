//! Signing in with a password, and setting one.

use std::{net::IpAddr, sync::Arc};

use versia_entity::FullReference;
use versia_store::{Store, Tx, now, visibility::Viewer};

use super::{
    Caller, Device,
    guesses::{Guesses, Key},
    passwords::Hasher,
    sessions::{self, Sessions},
    staff::{Administrator, change_account},
};
use crate::{
    directory::Directory,
    instance::LocalInstance,
    problem::{Problem, Result},
    rules::user::find_local,
    secrets::{digest, new_secret},
};

/// The purposes of tickets.
const SET_PASSWORD: &str = "password";
pub(super) const GIVE_CODE: &str = "code";
const PASSWORD_LINK_MS: i64 = 2 * 86_400_000;
const CHALLENGE_MS: i64 = 900_000;

/// What the right password leads to.
pub enum Entry {
    /// The secret of a new session.
    Session(String),
    /// A secret for [`Credentials::sign_in_with_code`].
    Challenge(String),
}

/// A user who has just given their current password, or has none.
pub struct Confirmed(FullReference);

impl Confirmed {
    pub fn user(&self) -> &FullReference {
        &self.0
    }
}

pub struct Credentials {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
    pub(crate) sessions: Arc<Sessions>,
    pub(crate) hasher: Hasher,
    pub(crate) guesses: Guesses,
}

fn wrong() -> Problem {
    Problem::unauthorized("the name or the password is wrong")
}

fn spent() -> Problem {
    Problem::unauthorized("this link has been used, or is over two days old; ask an administrator for a new one")
}

impl Credentials {
    /// An unknown name takes as long as a wrong password, and gets the same answer.
    pub async fn sign_in(&self, name: &str, password: &str, address: IpAddr, device: Device) -> Result<Entry> {
        let (domain, db, name) = (self.instance.domain(), self.store.lookup(), name.trim().to_lowercase());
        let name = name.trim_start_matches('@');
        let name = name.strip_suffix(&format!("@{domain}")).unwrap_or(name);
        let counted = digest(name.as_bytes());
        let guess = self.guesses.take(&[Key::Address(address), self.guesses.key_of_name(counted.clone(), address)])?;
        let user = find_local(db, domain, name, &Viewer::Node).await?.map(|user| user.header.reference);
        let stored = match &user {
            Some(user) => db.account(user).await?.password,
            None => db.application(name).await?.map(|application| application.password),
        };
        if !self.hasher.verify(password, stored.clone()).await? {
            return Err(wrong());
        }
        guess.refund();
        self.guesses.remember(counted, address);
        let user = user.ok_or_else(|| Problem::forbidden("your application still waits for a moderator"))?;
        self.sessions.tokens.admit(&user).await?;
        let enter = async move |tx: &Tx| {
            // The password may have been changed while it was checked.
            if tx.account(&user).await?.password != stored {
                return Err(wrong());
            }
            enter(tx, &user, &device).await
        };
        self.store.write(enter).await
    }

    /// Asks for the current password before something that a borrowed browser must not be able to do.
    pub async fn confirm(&self, caller: &Caller, password: &str) -> Result<Confirmed> {
        let user = caller.as_user()?;
        if let Some(stored) = self.store.lookup().account(user).await?.password {
            let guess = self.guesses.take(&[Key::Confirmation(user.clone())])?;
            if !self.hasher.verify(password, Some(stored)).await? {
                return Err(Problem::invalid("/current_password", "this is not your current password"));
            }
            guess.refund();
        }
        Ok(Confirmed(user.clone()))
    }

    /// Ends the user's sessions, but for the one with the secret `session`.
    pub async fn change_password(&self, me: &Confirmed, password: &str, session: Option<&str>) -> Result<()> {
        let (user, hash) = (me.user().clone(), self.hash_for(me.user(), password).await?);
        let kept = session.map(|secret| digest(secret.as_bytes()));
        self.store.write(async move |tx| put_password(tx, &user, &hash, kept.as_deref()).await).await
    }

    /// Sets somebody's password, and ends their sessions.
    pub async fn set_password(&self, by: &Administrator, user: FullReference, password: &str) -> Result<()> {
        let (by, hash) = (by.clone(), self.hash_for(&user, password).await?);
        let set = async move |tx: &Tx| {
            put_password(tx, &user, &hash, None).await?;
            by.log(tx, "set_password", &user, "").await
        };
        self.store.write(set).await
    }

    /// A link with which a user sets their password, once and within two days. It replaces their earlier one.
    pub async fn password_link(&self, by: &Administrator, user: FullReference) -> Result<String> {
        let (by, key) = (by.clone(), new_secret()?);
        let hash = digest(key.as_bytes());
        let add = async move |tx: &Tx| {
            tx.put_ticket(&user, SET_PASSWORD, &hash, now() + PASSWORD_LINK_MS).await?;
            by.log(tx, "make_password_link", &user, "").await
        };
        self.store.write(add).await?;
        Ok(format!("{}/console/password?key={key}", self.sessions.browser_origin()))
    }

    /// Whose password a link sets. Asking does not spend it.
    pub async fn holder_of_password_link(&self, key: &str) -> Result<FullReference> {
        self.store.lookup().ticket(&digest(key.as_bytes()), SET_PASSWORD, now()).await?.ok_or_else(spent)
    }

    /// Spends the link, unless the password is refused. It signs nobody in, so the second factor still counts.
    pub async fn use_password_link(&self, key: &str, password: &str) -> Result<FullReference> {
        let user = self.holder_of_password_link(key).await?;
        self.sessions.tokens.admit(&user).await?;
        let (ticket, hash) = (digest(key.as_bytes()), self.hash_for(&user, password).await?);
        let set = async move |tx: &Tx| {
            tx.ticket(&ticket, SET_PASSWORD, now()).await?.ok_or_else(spent)?;
            put_password(tx, &user, &hash, None).await?;
            Ok(user.clone())
        };
        self.store.write(set).await
    }

    /// The hash of a new password, unless it is too weak for a user of this name.
    pub(crate) async fn hash(&self, username: &str, password: &str) -> Result<String> {
        self.hasher.hash(password, [username.into(), self.instance.domain().to_string()]).await
    }

    async fn hash_for(&self, user: &FullReference, password: &str) -> Result<String> {
        self.hash(&self.directory.username(user).await?, password).await
    }
}

async fn put_password(tx: &Tx, user: &FullReference, hash: &str, kept_session: Option<&str>) -> Result<()> {
    change_account(tx, user, |account| account.password = Some(hash.into())).await?;
    tx.void_tickets(user).await?;
    Ok(tx.end_browsers(Some(user), kept_session).await?)
}

async fn enter(tx: &Tx, user: &FullReference, device: &Device) -> Result<Entry> {
    if tx.account(user).await?.factor.is_none() {
        return sessions::open(tx, Some(user), None, device).await.map(Entry::Session);
    }
    let challenge = new_secret()?;
    tx.put_ticket(user, GIVE_CODE, &digest(challenge.as_bytes()), now() + CHALLENGE_MS).await?;
    Ok(Entry::Challenge(challenge))
}
