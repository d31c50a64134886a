//! Suspended users.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql};

/// A suspended user.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Suspension {
    /// The user.
    pub reference: String,
    /// Why, in UTF-8.
    pub comment: Vec<u8>,
    /// Since when.
    pub created_at: i64,
}

impl Db {
    /// Whether a user is suspended.
    pub async fn is_suspended(&self, user: &FullReference) -> Result<bool> {
        self.exists(sql!("SELECT 1 FROM suspensions WHERE reference = $1", user)).await
    }

    /// Suspended users by reference, starting after `after`.
    pub async fn suspensions(&self, after: &str, limit: usize) -> Result<Vec<Suspension>> {
        self.all(sql!("SELECT * FROM suspensions WHERE reference > $1 ORDER BY reference LIMIT $2", after, limit)).await
    }
}

impl Tx {
    /// Suspends a user, which hides them and everything of theirs.
    pub async fn suspend(&self, user: &FullReference, comment: &str, now: i64) -> Result<()> {
        self.recount("author", user.as_str(), -1).await?;
        let upsert = "INSERT INTO suspensions (reference, comment, created_at) VALUES ($1, $2, $3)
            ON CONFLICT (reference) DO UPDATE SET comment = excluded.comment";
        self.run(sql!(upsert, user, comment.as_bytes(), now)).await.map(drop)
    }

    /// Lifts a suspension.
    pub async fn unsuspend(&self, user: &FullReference) -> Result<()> {
        if self.run(sql!("DELETE FROM suspensions WHERE reference = $1", user)).await? > 0 {
            self.recount("author", user.as_str(), 1).await?;
        }
        Ok(())
    }
}
