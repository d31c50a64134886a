//! Sessions as their holder sees them. This is SQL, since [`Session`] lacks these columns and tokens must be consulted.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use super::Session;
use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
};

/// A signed-in browser.
#[derive(Clone, Debug, FromQueryResult)]
#[non_exhaustive]
pub struct Browser {
    /// The hash of its session's secret.
    pub hash: String,
    /// Its name and system. It may be empty.
    pub device: String,
    /// When it signed in, or 0 if that is not known.
    pub opened_at: i64,
    /// When its session ends.
    pub expires_at: i64,
}

/// The condition for the sessions and links of a user, or of the operator, also those opened with their tokens.
fn held_by(sql: &mut Sql, user: Option<&FullReference>) -> String {
    let holder = user.map_or("IS NULL".into(), |user| format!("= {}", sql.bind(user)));
    format!(
        "((holder {holder} AND token_hash IS NULL) OR token_hash IN (SELECT hash FROM tokens WHERE holder {holder}))"
    )
}

impl Db {
    /// The browsers of a user, or of the operator, newest first.
    pub async fn browsers(&self, user: Option<&FullReference>, now: i64, limit: usize) -> Result<Vec<Browser>> {
        let mut sql = sql!("", now, limit);
        let held = held_by(&mut sql, user);
        self.all(sql.with(format!(
            "SELECT hash, device, opened_at, expires_at FROM sessions
             WHERE {held} AND NOT one_time AND expires_at > $1 ORDER BY expires_at DESC, hash LIMIT $2"
        )))
        .await
    }
}

impl Tx {
    /// Stores a session with the name of its browser.
    pub async fn add_browser(&self, session: Session, device: &str, now: i64) -> Result<()> {
        let describe =
            sql!("UPDATE sessions SET device = $2, opened_at = $3 WHERE hash = $1", session.hash, device, now);
        self.add_session(session, now).await?;
        self.run(describe).await.map(drop)
    }

    /// Ends the sessions and links of a user, or of the operator, but for the one with the hash `except`.
    pub async fn end_browsers(&self, user: Option<&FullReference>, except: Option<&str>) -> Result<()> {
        let mut sql = sql!("", except.unwrap_or_default());
        let held = held_by(&mut sql, user);
        self.run(sql.with(format!("DELETE FROM sessions WHERE {held} AND hash <> $1"))).await.map(drop)
    }
}
