//! Removing entities a little at a time, so that other writes get their turn.

use versia_entity::FullReference;

use super::Stored;
use crate::{Error, Result, Tx, engine::sql::sql, relationships::Circle, visibility::Viewer};

pub(crate) const ROWS_PER_WRITE: usize = 1000;
/// An entity counts as this many rows, and as one more for so many bytes of it.
const ROWS_PER_ENTITY: usize = 20;
const BYTES_PER_ROW: usize = 4096;

/// What one write may still remove: at first 50 small entities, or 1,000 links, or 4 MiB.
#[derive(Debug)]
pub struct Budget {
    rows: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self { rows: ROWS_PER_WRITE }
    }
}

impl Budget {
    /// The most entities that one covers.
    pub const ENTITIES: usize = ROWS_PER_WRITE / ROWS_PER_ENTITY;

    /// Whether the rest must wait for another write.
    pub fn is_spent(&self) -> bool {
        self.rows == 0
    }

    fn spend(&mut self, rows: usize) {
        self.rows = self.rows.saturating_sub(rows);
    }
}

/// Which kinds of link the entity `$1` with the circles `$2` and `$3` has. A link ties others to it, and there can be
/// any number. Relationships come first, since they decide who is sent what.
const KINDS_OF_LINK: &str = "SELECT 'is member' WHERE EXISTS (SELECT 1 FROM edges WHERE member = $1)
    UNION ALL SELECT 'has members' WHERE EXISTS (SELECT 1 FROM edges WHERE circle IN ($2, $3))
    UNION ALL SELECT 'has keys' WHERE EXISTS (SELECT 1 FROM slots WHERE subject = $1)
    UNION ALL SELECT 'holds keys' WHERE EXISTS (SELECT 1 FROM slots WHERE actor = $1)
    UNION ALL SELECT 'added items' WHERE EXISTS (SELECT 1 FROM listings WHERE author = $1)
    UNION ALL SELECT 'has items' WHERE EXISTS (SELECT 1 FROM listings WHERE owner = $1)";

fn parsed(references: Vec<String>) -> Result<Vec<FullReference>> {
    references.iter().map(|reference| Ok(FullReference::parse(reference)?)).collect()
}

impl Tx {
    /// Hides the links and belongings of a deleted entity, until [`Tx::end_removal`] says that they are gone.
    pub async fn begin_removal(&self, reference: &FullReference) -> Result<()> {
        self.run(sql!("INSERT INTO removals (reference) VALUES ($1) ON CONFLICT DO NOTHING", reference)).await.map(drop)
    }

    /// Returns whether one had begun.
    pub async fn end_removal(&self, reference: &FullReference) -> Result<bool> {
        Ok(self.run(sql!("DELETE FROM removals WHERE reference = $1", reference)).await? > 0)
    }

    /// Some of the entities that hang on this one: a note's likes, shares, reactions and votes.
    pub async fn dependents(&self, parent: &FullReference, limit: usize) -> Result<Vec<FullReference>> {
        parsed(self.column(sql!("SELECT reference FROM entities WHERE parent = $1 LIMIT $2", parent, limit)).await?)
    }

    /// Some of the entities that a user has made.
    pub async fn made_by(&self, author: &FullReference, limit: usize) -> Result<Vec<FullReference>> {
        self.index_by_author().await?;
        let query = "SELECT (SELECT reference FROM entities WHERE seq = w.seq) FROM works w WHERE author = $1 LIMIT $2";
        parsed(self.column(sql!(query, author, limit)).await?)
    }

    /// Some of the entities that are deleted with this one: what hangs on it, and what it wrote.
    pub async fn belongings(&self, owner: &FullReference, limit: usize) -> Result<Vec<Stored>> {
        let mut found = self.dependents(owner, limit).await?;
        found.extend(self.made_by(owner, limit - found.len()).await?);
        self.entities(&found, &Viewer::Node).await
    }

    /// Removes an entity with all its [links](Tx::delete_links), however long that takes.
    /// Its grants stay while its tombstone does, for they decide who hears of the deletion.
    pub async fn delete_entity(&self, reference: &FullReference) -> Result<()> {
        while !self.delete_links(reference, &mut Budget::default()).await? {}
        self.delete_without_links(reference, &mut Budget::default()).await
    }

    /// Removes an entity with its own places in collections, even if that overdraws the budget.
    pub async fn delete_without_links(&self, reference: &FullReference, budget: &mut Budget) -> Result<()> {
        let size = "SELECT CAST(LENGTH(body) AS BIGINT) FROM entities WHERE reference = $1";
        budget.spend(ROWS_PER_ENTITY + self.count(sql!(size, reference)).await? as usize / BYTES_PER_ROW);
        self.unindex(reference).await?;
        self.run(sql!("DELETE FROM entities WHERE reference = $1", reference)).await?;
        self.lower_mark().await?;
        self.run(sql!("DELETE FROM recipients WHERE reference = $1", reference)).await?;
        let own =
            sql!("SELECT id FROM listings WHERE cause = $1 UNION SELECT id FROM listings WHERE guard = $1", reference);
        budget.spend(self.delete_items(own).await?);
        Ok(())
    }

    /// Removes an entity's relationships, its unique keys, its collections, and what it has put in those of others,
    /// as far as the budget goes. Returns whether they are all gone.
    pub async fn delete_links(&self, reference: &FullReference, budget: &mut Budget) -> Result<bool> {
        let [followers, members] = [Circle::Followers, Circle::Members].map(|circle| circle(reference.clone()).key());
        // Most entities have none, which one statement can tell.
        for kind in self.column::<String>(sql!(KINDS_OF_LINK, reference, followers, members)).await? {
            let some = |statement: &str| sql!(statement, reference, followers, members, budget.rows);
            let delete = async |statement| self.run(some(statement)).await.map(|rows| rows as usize);
            let removed = match kind.as_str() {
                "is member" => {
                    delete(
                        "DELETE FROM edges WHERE (circle, member) IN
                            (SELECT circle, member FROM edges WHERE member = $1 LIMIT $4)",
                    )
                    .await
                }
                "has members" => {
                    delete(
                        "DELETE FROM edges WHERE (circle, member) IN
                            (SELECT circle, member FROM edges WHERE circle IN ($2, $3) LIMIT $4)",
                    )
                    .await
                }
                "has keys" => {
                    delete(
                        "DELETE FROM slots WHERE (subject, actor, name) IN
                            (SELECT subject, actor, name FROM slots WHERE subject = $1 LIMIT $4)",
                    )
                    .await
                }
                "holds keys" => {
                    delete(
                        "DELETE FROM slots WHERE (subject, actor, name) IN
                            (SELECT subject, actor, name FROM slots WHERE actor = $1 LIMIT $4)",
                    )
                    .await
                }
                "added items" => self.delete_items(some("SELECT id FROM listings WHERE author = $1 LIMIT $4")).await,
                "has items" => self.delete_items(some("SELECT id FROM listings WHERE owner = $1 LIMIT $4")).await,
                other => Err(Error::Database(format!("an unknown kind of link: {other}"))),
            };
            budget.spend(removed?);
            if budget.is_spent() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
