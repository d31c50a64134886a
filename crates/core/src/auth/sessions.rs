//! Sessions of the console, opened with a token or with a one-time link.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, auth::Session, now};

use super::{Caller, tokens::Tokens};
use crate::{
    config::{Config, TlsMode},
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

pub const SESSION_SECONDS: i64 = 14 * 86_400;
const LINK_SECONDS: i64 = 3600;

fn spent() -> Problem {
    Problem::unauthorized("This link has been used, or is over an hour old. `versia-node link` prints a new one.")
}

pub struct Sessions {
    pub(crate) config: Arc<Config>,
    pub(crate) store: Store,
    pub(crate) tokens: Arc<Tokens>,
}

impl Sessions {
    async fn add_session(&self, one_time: bool, token_hash: Option<String>, holder: Option<String>) -> Result<String> {
        let (secret, seconds) = (new_secret()?, if one_time { LINK_SECONDS } else { SESSION_SECONDS });
        let session = Session {
            hash: digest(secret.as_bytes()),
            one_time,
            token_hash,
            holder,
            expires_at: now() + seconds * 1000,
        };
        self.store.write(async move |tx| tx.add_session(session.clone(), now()).await).await?;
        Ok(secret)
    }

    /// Where a browser reaches the node. With a self-signed certificate, its domain is unlikely to lead to it.
    pub fn browser_origin(&self) -> String {
        let listen = self.config.http.listen;
        match self.config.tls.mode {
            TlsMode::SelfSigned if listen.ip().is_unspecified() => format!("https://localhost:{}", listen.port()),
            TlsMode::SelfSigned => format!("https://{listen}"),
            _ => format!("https://{}", self.config.instance.domain),
        }
    }

    /// A link that signs in once, within an hour, as a user or else as the operator.
    pub async fn sign_in_link(&self, user: Option<&FullReference>) -> Result<String> {
        let key = self.add_session(true, None, user.map(ToString::to_string)).await?;
        Ok(format!("{}/console/enter?key={key}", self.browser_origin()))
    }

    /// An operator's link, the first time that the node serves.
    pub async fn welcome_link(&self) -> Result<Option<String>> {
        if self.store.lookup().setting("welcomed").await?.is_some() {
            return Ok(None);
        }
        self.store.write(async |tx| tx.put_setting("welcomed", "").await).await?;
        self.sign_in_link(None).await.map(Some)
    }

    /// The user whom a link signs in, or none for the operator. Asking does not spend it.
    pub async fn holder_of_link(&self, key: &str) -> Result<Option<FullReference>> {
        let link = self.store.lookup().session(&digest(key.as_bytes()), true, now()).await?.ok_or_else(spent)?;
        link.holder.as_deref().map(FullReference::parse).transpose().map_err(Problem::internal)
    }

    /// Spends the link, and returns the session's secret.
    pub async fn sign_in_with_link(&self, key: &str) -> Result<String> {
        // Keeps a wrong key away from the writer.
        self.holder_of_link(key).await?;
        let hash = digest(key.as_bytes());
        let take = async move |tx: &versia_store::Tx| {
            let link = tx.session(&hash, true, now()).await?.ok_or_else(spent)?;
            tx.end_session(&hash).await?;
            Result::<_>::Ok(link)
        };
        self.add_session(false, None, self.store.write(take).await?.holder).await
    }

    /// Returns the session's secret.
    pub async fn sign_in_with_token(&self, token: &str) -> Result<String> {
        let hash = self.tokens.authenticate(token).await?.hash;
        self.add_session(false, Some(hash), None).await
    }

    pub async fn caller(&self, secret: &str) -> Result<Caller> {
        let session = self.store.lookup().session(&digest(secret.as_bytes()), false, now()).await?;
        match session.ok_or_else(|| Problem::unauthorized("the session has ended"))? {
            Session { token_hash: Some(hash), .. } => self.tokens.holder(&hash).await,
            Session { holder: Some(user), .. } => self.tokens.admit(&user).await,
            _ => Ok(Caller::Administrator),
        }
    }

    pub async fn sign_out(&self, secret: &str) -> Result<()> {
        let hash = digest(secret.as_bytes());
        Ok(self.store.write(async move |tx| tx.end_session(&hash).await).await?)
    }
}
