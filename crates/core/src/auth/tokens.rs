//! Tokens, and who they stand for.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, auth::Token as TokenRow};

use super::Caller;
use crate::{
    directory::Directory,
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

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
    pub async fn create(&self, user: Option<&str>, label: &str) -> Result<(String, Token)> {
        let holder = match user {
            Some(name) => Some(self.directory.local_user(name).await?),
            None => None,
        };
        let secret = format!("vn_{}", new_secret()?);
        let (hash, label) = (digest(secret.as_bytes()), label.chars().take(200).collect::<String>());
        let token = self
            .store
            .write(async move |tx| tx.add_token(&hash, holder.as_ref(), &label, versia_store::now()).await)
            .await?;
        Ok((secret, Token::of(token)?))
    }

    pub async fn list(&self) -> Result<Vec<Token>> {
        self.store.read().tokens().await?.into_iter().map(Token::of).collect()
    }

    pub async fn find(&self, secret: &str) -> Result<Option<Token>> {
        self.store.lookup().token(&digest(secret.as_bytes())).await?.map(Token::of).transpose()
    }

    pub async fn revoke(&self, id: i64) -> Result<()> {
        let existed = self.store.write(async move |tx| tx.revoke_token(id).await).await?;
        existed.then_some(()).ok_or_else(|| Problem::not_found(format_args!("token with the id {id}")))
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
