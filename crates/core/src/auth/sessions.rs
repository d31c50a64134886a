//! Sessions of the console, opened with a password, a token or a one-time link.

use std::sync::Arc;

use versia_entity::FullReference;
use versia_store::{Store, Tx, auth::Session, now};

use super::{
    Caller, Device,
    staff::{Administrator, OPERATOR},
    tokens::{Credential, Tokens},
};
use crate::{
    config::{Config, TlsMode},
    problem::{Problem, Result},
    secrets::{digest, new_secret},
};

pub const SESSION_SECONDS: i64 = 14 * 86_400;
const LINK_SECONDS: i64 = 3600;
/// For each user, and for the operator. One more ends the oldest.
const MAX_SESSIONS: usize = 50;

fn spent() -> Problem {
    Problem::unauthorized("This link has been used, or is over an hour old. `versia-node link` prints a new one.")
}

/// A browser that is signed in.
pub struct Browser {
    /// Names the session, and cannot open it.
    pub id: String,
    pub device: Option<String>,
    pub opened_at: Option<i64>,
    pub expires_at: i64,
}

impl Browser {
    pub fn has_secret(&self, secret: &str) -> bool {
        self.id == digest(secret.as_bytes())
    }
}

pub struct Sessions {
    pub(crate) config: Arc<Config>,
    pub(crate) store: Store,
    pub(crate) tokens: Arc<Tokens>,
}

impl Sessions {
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
    pub async fn sign_in_link(&self, by: &Administrator, user: Option<&FullReference>) -> Result<String> {
        let (by, key) = (by.clone(), new_secret()?);
        let link = Session {
            hash: digest(key.as_bytes()),
            one_time: true,
            token_hash: None,
            holder: user.map(ToString::to_string),
            expires_at: now() + LINK_SECONDS * 1000,
        };
        let add = async move |tx: &Tx| {
            tx.add_session(link.clone(), now()).await?;
            by.log(tx, "make_sign_in_link", link.holder.as_deref().unwrap_or(OPERATOR), "").await
        };
        self.store.write(add).await?;
        Ok(format!("{}/console/enter?key={key}", self.browser_origin()))
    }

    /// An operator's link, the first time that the node serves.
    pub async fn welcome_link(&self) -> Result<Option<String>> {
        if self.store.lookup().setting("welcomed").await?.is_some() {
            return Ok(None);
        }
        self.store.write(async |tx| tx.put_setting("welcomed", "").await).await?;
        self.sign_in_link(&Administrator::OPERATOR, None).await.map(Some)
    }

    /// The user whom a link signs in, or none for the operator. Asking does not spend it.
    pub async fn holder_of_link(&self, key: &str) -> Result<Option<FullReference>> {
        let link = self.store.lookup().session(&digest(key.as_bytes()), true, now()).await?.ok_or_else(spent)?;
        link.holder.as_deref().map(FullReference::parse).transpose().map_err(Problem::internal)
    }

    /// Spends the link, and returns the session's secret.
    pub async fn sign_in_with_link(&self, key: &str, device: Device) -> Result<String> {
        // Keeps a wrong key away from the writer.
        let (user, hash) = (self.holder_of_link(key).await?, digest(key.as_bytes()));
        let enter = async move |tx: &Tx| {
            tx.session(&hash, true, now()).await?.ok_or_else(spent)?;
            tx.end_session(&hash).await?;
            open(tx, user.as_ref(), None, &device).await
        };
        self.store.write(enter).await
    }

    /// Returns the session's secret.
    pub async fn sign_in_with_token(&self, token: &str, device: Device) -> Result<String> {
        let Credential { caller, hash } = self.tokens.authenticate(token).await?;
        self.store.write(async move |tx| open(tx, caller.user(), Some(&hash), &device).await).await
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

    /// The caller's own, newest first.
    pub async fn own(&self, caller: &Caller) -> Result<Vec<Browser>> {
        self.list(caller.user()).await
    }

    /// Ends one of the caller's own sessions.
    pub async fn end_own(&self, caller: &Caller, id: &str) -> Result<()> {
        let own = self.own(caller).await?.into_iter().find(|browser| browser.id == id);
        let hash = own.ok_or_else(|| Problem::not_found("such session of yours"))?.id;
        Ok(self.store.write(async move |tx| tx.end_session(&hash).await).await?)
    }

    /// Ends the caller's own sessions, but for the one with the secret `session`.
    pub async fn end_others(&self, caller: &Caller, session: Option<&str>) -> Result<()> {
        let (caller, kept) = (caller.clone(), session.map(|secret| digest(secret.as_bytes())));
        Ok(self.store.write(async move |tx| tx.end_browsers(caller.user(), kept.as_deref()).await).await?)
    }

    /// Those of any user, or of the operator.
    pub async fn of(&self, _: &Administrator, user: Option<&FullReference>) -> Result<Vec<Browser>> {
        self.list(user).await
    }

    /// Ends one session of any user or of the operator, or all of theirs.
    pub async fn end(&self, by: &Administrator, user: Option<FullReference>, id: Option<String>) -> Result<()> {
        if let Some(id) = &id
            && !self.list(user.as_ref()).await?.iter().any(|browser| browser.id == *id)
        {
            return Err(Problem::not_found("such session"));
        }
        let by = by.clone();
        let end = async move |tx: &Tx| {
            match &id {
                Some(hash) => tx.end_session(hash).await?,
                None => tx.end_browsers(user.as_ref(), None).await?,
            }
            by.log(tx, "end_sessions", user.as_deref().unwrap_or(OPERATOR), if id.is_some() { "one" } else { "all" })
                .await
        };
        self.store.write(end).await
    }

    async fn list(&self, user: Option<&FullReference>) -> Result<Vec<Browser>> {
        let rows = self.store.read().browsers(user, now(), MAX_SESSIONS).await?;
        let browsers = rows.into_iter().map(|row| Browser {
            id: row.hash,
            device: Some(row.device).filter(|device| !device.is_empty()),
            opened_at: Some(row.opened_at).filter(|at| *at > 0),
            expires_at: row.expires_at,
        });
        Ok(browsers.collect())
    }
}

/// Opens a session of a user, or else of the operator, and returns its secret.
pub(super) async fn open(
    tx: &Tx,
    user: Option<&FullReference>,
    token_hash: Option<&str>,
    device: &Device,
) -> Result<String> {
    for oldest in tx.browsers(user, now(), 2 * MAX_SESSIONS).await?.iter().skip(MAX_SESSIONS - 1) {
        tx.end_session(&oldest.hash).await?;
    }
    let secret = new_secret()?;
    let session = Session {
        hash: digest(secret.as_bytes()),
        one_time: false,
        token_hash: token_hash.map(Into::into),
        holder: user.filter(|_| token_hash.is_none()).map(ToString::to_string),
        expires_at: now() + SESSION_SECONDS * 1000,
    };
    tx.add_browser(session, &device.0, now()).await?;
    Ok(secret)
}
