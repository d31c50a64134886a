//! Tokens, and who they stand for.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, Tx, auth::Token as TokenRow, now};

use super::{
    Caller,
    credentials::Confirmed,
    staff::{Administrator, OPERATOR},
};
use crate::{
    directory::Directory,
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

/// A user who has this many can make no more for themselves.
const MAX_OWN_TOKENS: usize = 100;
const LABEL_CHARACTERS: usize = 200;

pub struct Token {
    pub id: i64,
    /// `None` for an administrator's.
    pub holder: Option<FullReference>,
    pub label: String,
    pub created_at: i64,
}

impl Token {
    fn of(TokenRow { id, holder, label, created_at, .. }: TokenRow) -> Result<Self> {
        let holder = holder.as_deref().map(FullReference::parse).transpose().map_err(Problem::internal)?;
        Ok(Self { id, holder, label, created_at })
    }
}

/// A token that was valid when it was shown.
pub struct Credential {
    pub caller: Caller,
    /// Lets what outlives the request check that it still is.
    pub(crate) hash: String,
}

pub struct Tokens {
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,
}

impl Tokens {
    /// Returns the secret, which cannot be had again.
    pub async fn create(&self, by: &Administrator, user: Option<&str>, label: &str) -> Result<(String, Token)> {
        let holder = match user {
            Some(name) => Some(self.directory.local_user(name).await?),
            None => None,
        };
        let (by, label) = (by.clone(), label.to_owned());
        let create = async move |tx: &Tx| {
            by.log(tx, "create_token", holder.as_deref().unwrap_or(OPERATOR), &label).await?;
            add(tx, holder.as_ref(), &label).await
        };
        self.store.write(create).await
    }

    /// A token outlives its maker's sessions and passwords, which is why the password is asked for.
    pub async fn create_own(&self, me: &Confirmed, label: &str) -> Result<(String, Token)> {
        let (user, label) = (me.user().clone(), label.to_owned());
        let create = async move |tx: &Tx| {
            if tx.tokens_of(&user).await?.len() >= MAX_OWN_TOKENS {
                return Err(Problem::conflict(format!("you may have {MAX_OWN_TOKENS} tokens; revoke one first")));
            }
            add(tx, Some(&user), &label).await
        };
        self.store.write(create).await
    }

    /// Newest first.
    pub async fn of(&self, user: &FullReference) -> Result<Vec<Token>> {
        self.store.read().tokens_of(user).await?.into_iter().map(Token::of).collect()
    }

    pub async fn list(&self) -> Result<Vec<Token>> {
        self.store.read().tokens().await?.into_iter().map(Token::of).collect()
    }

    pub async fn find(&self, secret: &str) -> Result<Option<Token>> {
        self.store.lookup().token(&digest(secret.as_bytes())).await?.map(Token::of).transpose()
    }

    pub async fn revoke(&self, by: &Administrator, id: i64) -> Result<()> {
        let by = by.clone();
        let revoke = async move |tx: &Tx| {
            let token = tx.token_by_id(id).await?.ok_or_else(|| unknown(id))?;
            tx.revoke_token(id).await?;
            by.log(tx, "revoke_token", token.holder.as_deref().unwrap_or(OPERATOR), &token.label).await
        };
        self.store.write(revoke).await
    }

    pub async fn revoke_own(&self, caller: &Caller, id: i64) -> Result<()> {
        let (user, token) = (caller.as_user()?, self.store.lookup().token_by_id(id).await?);
        token.filter(|token| token.holder.as_deref() == Some(user.as_str())).ok_or_else(|| unknown(id))?;
        Ok(self.store.write(async move |tx| tx.revoke_token(id).await.map(drop)).await?)
    }

    pub async fn authenticate(&self, secret: &str) -> Result<Credential> {
        let hash = digest(secret.trim().as_bytes());
        Ok(Credential { caller: self.holder(&hash).await?, hash })
    }

    /// Who the token with this hash stands for.
    pub(crate) async fn holder(&self, hash: &str) -> Result<Caller> {
        let token = self
            .store
            .lookup()
            .token(hash)
            .await?
            .ok_or_else(|| Problem::unauthorized("the token is unknown or revoked"))?;
        match token.holder {
            Some(holder) => self.admit(&holder).await,
            None => Ok(Caller::Administrator),
        }
    }

    pub(super) async fn admit(&self, user: &str) -> Result<Caller> {
        let user = FullReference::parse(user).map_err(Problem::internal)?;
        if self.store.lookup().is_suspended(&user).await? {
            return Err(Problem::forbidden("this account is suspended"));
        }
        Ok(Caller::User(user))
    }
}

fn unknown(id: i64) -> Problem {
    Problem::not_found(format_args!("token with the id {id}"))
}

async fn add(tx: &Tx, holder: Option<&FullReference>, label: &str) -> Result<(String, Token)> {
    let (secret, label) = (format!("vn_{}", new_secret()?), String::from_iter(label.chars().take(LABEL_CHARACTERS)));
    let token = tx.add_token(&digest(secret.as_bytes()), holder, &label, now()).await?;
    Ok((secret, Token::of(token)?))
}
