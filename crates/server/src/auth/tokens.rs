//! Tokens, and who they stand for.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, tokens::Model as Token};

use super::Caller;
use crate::{
    directory::Directory,
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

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
        Ok((secret, token))
    }

    pub async fn revoke(&self, id: i64) -> Result<()> {
        let existed = self.store.write(async move |tx| tx.revoke_token(id).await).await?;
        existed.then_some(()).ok_or_else(|| Problem::not_found(format_args!("token with the id {id}")))
    }

    /// Who the token with this hash stands for.
    pub async fn authenticate(&self, hash: &str) -> Result<Caller> {
        let token = self
            .store
            .point()
            .token(hash)
            .await?
            .ok_or_else(|| Problem::unauthorized("the token is unknown or revoked"))?;
        match token.holder {
            Some(holder) => self.admit(&holder).await,
            None => Ok(Caller::Administrator),
        }
    }

    pub async fn admit(&self, user: &str) -> Result<Caller> {
        let user = FullReference::parse(user).map_err(Problem::internal)?;
        if self.store.point().is_suspended(&user).await? {
            return Err(Problem::forbidden("this account is suspended"));
        }
        Ok(Caller::User(user))
    }
}
