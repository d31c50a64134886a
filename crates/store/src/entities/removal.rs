//! Removing entities a little at a time, so that other writes get their turn.

use std::sync::LazyLock;

use versia_entity::FullReference;

use super::Stored;
use crate::{Result, Tx, engine::sql::sql, relationships::Circle, visibility::Viewer};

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

/// Rows that tie others to an entity, or belong to it. There can be any number.
struct Link {
    table: &'static str,
    /// The columns that tell its rows apart.
    key: &'static str,
    /// About the entity `$1`, whose circles are `$2` and `$3`.
    condition: &'static str,
}

/// Relationships come first, since they decide who is sent what.
const LINKS: &[Link] = &[
    Link { table: "edges", key: "circle, member", condition: "member = $1" },
    Link { table: "edges", key: "circle, member", condition: "circle IN ($2, $3)" },
    Link { table: "slots", key: "subject, actor, name", condition: "subject = $1" },
    Link { table: "slots", key: "subject, actor, name", condition: "actor = $1" },
    Link { table: "listings", key: "id", condition: "author = $1" },
    Link { table: "listings", key: "id", condition: "owner = $1" },
    Link { table: "revisions", key: "id", condition: "note = $1" },
    Link { table: "notifications", key: "id", condition: "cause = $1" },
    Link { table: "notifications", key: "id", condition: "owner = $1" },
    Link { table: "choices", key: "id", condition: "owner = $1" },
    // A user who is only forgotten may come again, and must then still be blocked.
    Link {
        table: "choices",
        key: "id",
        condition: "target = $1 AND (kind NOT IN ('block', 'mute')
            OR EXISTS (SELECT 1 FROM tombstones WHERE reference = $1 AND deleter = ''))",
    },
    Link { table: "received", key: "id", condition: "reference = $1" },
    Link { table: "received", key: "id", condition: "holder = $1" },
    Link { table: "lists", key: "id", condition: "owner = $1" },
    Link { table: "filters", key: "id", condition: "owner = $1" },
    Link { table: "markers", key: "owner, name", condition: "owner = $1" },
    Link { table: "imports", key: "id", condition: "owner = $1" },
    Link { table: "import_rows", key: "import, line", condition: "owner = $1" },
];

/// The places in [`LINKS`] of the kinds that an entity has.
static KINDS_OF_LINK: LazyLock<String> = LazyLock::new(|| {
    let select = |(place, Link { table, condition, .. }): (usize, &Link)| {
        format!("SELECT CAST({place} AS BIGINT) WHERE EXISTS (SELECT 1 FROM {table} WHERE {condition})")
    };
    LINKS.iter().enumerate().map(select).collect::<Vec<_>>().join(" UNION ALL ")
});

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
        self.mark_stale(reference).await?;
        self.run(sql!("DELETE FROM entities WHERE reference = $1", reference)).await?;
        self.lower_search_progress().await?;
        let notifications =
            "DELETE FROM notifications WHERE id IN (SELECT id FROM notifications WHERE cause = $1 LIMIT $2)";
        budget.spend(self.run(sql!(notifications, reference, ROWS_PER_WRITE)).await? as usize);
        self.lower_mark().await?;
        self.run(sql!("DELETE FROM recipients WHERE reference = $1", reference)).await?;
        let own =
            sql!("SELECT id FROM listings WHERE cause = $1 UNION SELECT id FROM listings WHERE guard = $1", reference);
        budget.spend(self.delete_items(own).await?);
        Ok(())
    }

    /// Removes an entity's relationships, its unique keys, its collections, what it has put in those of others, and what
    /// users keep about it, as far as the budget goes. Returns whether they are all gone.
    pub async fn delete_links(&self, reference: &FullReference, budget: &mut Budget) -> Result<bool> {
        let [followers, members] = [Circle::Followers, Circle::Members].map(|circle| circle(reference.clone()).key());
        // Most entities have none, which one statement can tell.
        let places: Vec<i64> = self.column(sql!(&*KINDS_OF_LINK, reference, followers, members)).await?;
        for (Link { table, key, condition }, _) in LINKS.iter().zip(0..).filter(|(_, place)| places.contains(place)) {
            let some = format!("SELECT {key} FROM {table} WHERE {condition} LIMIT $4");
            let sql = sql!("", reference, followers, members, budget.rows);
            budget.spend(match *table {
                "listings" => self.delete_items(sql.with(some)).await?,
                _ => self.run(sql.with(format!("DELETE FROM {table} WHERE ({key}) IN ({some})"))).await? as usize,
            });
            if budget.is_spent() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
