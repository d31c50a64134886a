//! Tokens, and who they stand for.

use versia_entity::{Entity, FullReference, User};
use versia_store::{sight::Viewer, tokens::Model as Token};

use crate::{
    node::Node,
    problem::{Problem, Result},
    rules,
    secrets::{digest, new_secret},
};

/// Who makes a request of the application API.
#[derive(Clone, Debug)]
pub enum Caller {
    Administrator,
    User(FullReference),
}

impl Caller {
    pub fn user(&self) -> Option<&FullReference> {
        match self {
            Self::Administrator => None,
            Self::User(user) => Some(user),
        }
    }

    pub fn viewer(&self) -> Viewer {
        self.user().cloned().map_or(Viewer::Administrator, Viewer::User)
    }

    pub fn as_user(&self) -> Result<&FullReference> {
        self.user()
            .ok_or_else(|| Problem::forbidden("this needs a user's token: `versia-node token create --user NAME`"))
    }

    pub fn as_administrator(&self) -> Result<()> {
        self.user().map_or(Ok(()), |_| Err(Problem::forbidden("this needs an administrator's token")))
    }
}

impl Node {
    /// A local user by username or id, suspended or not.
    pub async fn local_user(&self, name: &str) -> Result<FullReference> {
        let name = name.trim_start_matches('@');
        let name = name.strip_suffix(&format!("@{}", self.instance.domain())).unwrap_or(name);
        let name = name.strip_prefix(&format!("{}:", self.instance.domain())).unwrap_or(name);
        let user = rules::user::find_local(self.store.point(), self.instance.domain(), name, &Viewer::Node).await?;
        Ok(user.ok_or_else(|| Problem::not_found(format_args!("local user {name}")))?.header.reference)
    }

    /// A stored user's username, or else their id.
    pub async fn username(&self, user: &FullReference) -> Result<String> {
        let profile =
            self.store.point().entity(user, &Viewer::Node).await?.map(|stored| stored.entity()).transpose()?;
        Ok(profile.as_ref().and_then(Entity::get::<User>).map_or(user.id(), |user| &user.username).to_owned())
    }

    /// Returns the secret, which cannot be had again.
    pub async fn create_token(&self, user: Option<&str>, label: &str) -> Result<(String, Token)> {
        let holder = match user {
            Some(name) => Some(self.local_user(name).await?),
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

    pub async fn revoke_token(&self, id: i64) -> Result<()> {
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
