//! Taking a suspended user's items out of the totals, and putting them back, a little at a time.
//!
//! Meanwhile the user's row in `recounts` divides their items: those up to it are left out, and the rest are counted.
//! A suspension moves that place up and its end moves it down, so either can interrupt the other.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{Result, Tx, engine::sql::sql, entities::ROWS_PER_WRITE};

/// That an item `x` is in `tallies`.
pub(super) const IS_TALLIED: &str =
    "COALESCE((SELECT (x.owner, x.id) > (r.owner, r.id) FROM recounts r WHERE r.author = x.author),
    NOT EXISTS (SELECT 1 FROM suspensions s WHERE s.reference = x.author))";

/// An item's place among those of its author, or of its guard.
#[derive(Clone, Default, FromQueryResult)]
pub(crate) struct ItemPlace {
    pub owner: String,
    pub id: i64,
}

impl ItemPlace {
    /// Owners are ASCII, and none begins with `~`.
    fn after_all() -> Self {
        Self { owner: "~".into(), id: 0 }
    }
}

impl Tx {
    /// Keeps the user's items counted as they are now, for [`Tx::recount_some`] to go on from.
    pub(crate) async fn begin_recount(&self, user: &FullReference) -> Result<()> {
        let start = if self.is_suspended(user).await? { ItemPlace::after_all() } else { ItemPlace::default() };
        let insert = "INSERT INTO recounts (author, owner, id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.run(sql!(insert, user, start.owner, start.id)).await.map(drop)
    }

    /// Brings a suspension, or its end, to the totals of some more of the user's items. Returns whether any are left.
    /// Totals read right all the while, only more slowly.
    pub async fn recount_some(&self, user: &FullReference) -> Result<bool> {
        let Some(from) = self.one::<ItemPlace>(sql!("SELECT owner, id FROM recounts WHERE author = $1", user)).await?
        else {
            return Ok(false);
        };
        let is_suspended = self.is_suspended(user).await?;
        let (side, order, sign) = if is_suspended { (">", "ASC", -1) } else { ("<=", "DESC", 1) };
        let query = format!(
            "SELECT owner, id FROM listings WHERE author = $1 AND (owner, id) {side} ($2, $3)
             ORDER BY owner {order}, id {order} LIMIT {ROWS_PER_WRITE}"
        );
        let items: Vec<ItemPlace> = self.all(sql!(query, user, from.owner, from.id)).await?;
        self.adjust_totals(&Vec::from_iter(items.iter().map(|item| item.id)), sign, "TRUE").await?;
        let Some(last) = items.get(ROWS_PER_WRITE - 1) else {
            return self.run(sql!("DELETE FROM recounts WHERE author = $1", user)).await.map(|_| false);
        };
        let id = if is_suspended { last.id } else { last.id - 1 };
        self.run(sql!("UPDATE recounts SET owner = $2, id = $3 WHERE author = $1", user, last.owner, id))
            .await
            .map(|_| true)
    }
}
