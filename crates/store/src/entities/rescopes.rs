//! Passing an entity's new scope on to all that it guards, such as a note's likes, a little at a time.
//!
//! Meanwhile its row in `rescopes` has the new scope, and a reader must be inside that one too.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use super::ROWS_PER_WRITE;
use crate::{Result, Tx, collections::ItemPlace, engine::sql::sql, visibility::Scope};

#[derive(Default, FromQueryResult)]
struct Progress {
    scope: String,
    seq: i64,
    owner: String,
    id: i64,
}

impl Tx {
    /// Gives a new scope to everything that `guard` guards, however long that takes.
    pub async fn rescope(&self, guard: &FullReference, scope: &Scope) -> Result<()> {
        self.begin_rescope(guard, scope).await?;
        while self.rescope_some(guard).await? {}
        Ok(())
    }

    /// Hides what `guard` guards from everyone outside its new scope. [`Tx::rescope_some`] does the rest.
    pub async fn begin_rescope(&self, guard: &FullReference, scope: &Scope) -> Result<()> {
        self.save_rescope(guard, &Progress { scope: scope.key(), ..Progress::default() }).await
    }

    /// Gives the new scope to some more of what `guard` guards. Returns whether anything is left.
    pub async fn rescope_some(&self, guard: &FullReference) -> Result<bool> {
        let query = "SELECT scope, seq, owner, id FROM rescopes WHERE guard = $1";
        let Some(mut progress) = self.one::<Progress>(sql!(query, guard)).await? else { return Ok(false) };
        let has_more =
            self.rescope_entities(guard, &mut progress).await? | self.rescope_items(guard, &mut progress).await?;
        match has_more {
            true => self.save_rescope(guard, &progress).await?,
            false => drop(self.run(sql!("DELETE FROM rescopes WHERE guard = $1", guard)).await?),
        }
        Ok(has_more)
    }

    async fn rescope_entities(&self, guard: &FullReference, progress: &mut Progress) -> Result<bool> {
        let query =
            format!("SELECT seq FROM entities WHERE parent = $1 AND seq > $2 ORDER BY seq LIMIT {ROWS_PER_WRITE}");
        let next: Vec<i64> = self.column(sql!(query, guard, progress.seq)).await?;
        let Some(&last) = next.last() else { return Ok(false) };
        let update = "UPDATE entities SET scope = $2 WHERE parent = $1 AND seq > $3 AND seq <= $4 AND guard = $1";
        self.run(sql!(update, guard, progress.scope, progress.seq, last)).await?;
        progress.seq = last;
        Ok(next.len() == ROWS_PER_WRITE)
    }

    async fn rescope_items(&self, guard: &FullReference, progress: &mut Progress) -> Result<bool> {
        let query = format!(
            "SELECT owner, id FROM listings WHERE guard = $1 AND (owner, id) > ($2, $3) ORDER BY owner, id LIMIT {ROWS_PER_WRITE}"
        );
        let next: Vec<ItemPlace> = self.all(sql!(query, guard, progress.owner, progress.id)).await?;
        let Some(last) = next.last() else { return Ok(false) };
        self.update_items(&Vec::from_iter(next.iter().map(|item| item.id)), "scope", &progress.scope).await?;
        (progress.owner, progress.id) = (last.owner.clone(), last.id);
        Ok(next.len() == ROWS_PER_WRITE)
    }

    async fn save_rescope(&self, guard: &FullReference, Progress { scope, seq, owner, id }: &Progress) -> Result<()> {
        let upsert = "INSERT INTO rescopes (guard, scope, seq, owner, id) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (guard) DO UPDATE SET scope = $2, seq = $3, owner = $4, id = $5";
        self.run(sql!(upsert, guard, scope, seq, owner, id)).await.map(drop)
    }
}
