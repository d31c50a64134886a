//! What must be known before an entity is applied.
//!
//! Each statement on PostgreSQL is a round trip that all writers wait for. So there, the circumstances of all the
//! entities in a commit are read in one, and kept until something changes them.

use std::{collections::HashMap, sync::LazyLock};

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{Db, Result, Tx, engine::sql::sql, entities::Header};

/// What must be known before an entity is applied, read in one statement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Circumstances {
    /// An entity with this reference is stored.
    pub stored: bool,
    /// Somebody has sent a Delete for it.
    pub has_tombstone: bool,
    /// Entities that depend on it are stored.
    pub has_dependents: bool,
    /// When its actor was last received or fetched, if stored.
    pub actor_checked_at: Option<i64>,
    /// Its actor was deleted.
    pub actor_deleted: bool,
    /// Its actor is suspended.
    pub actor_suspended: bool,
}

/// An entity and its actor.
pub type Subject = (FullReference, Option<FullReference>);

pub(crate) type Prefetched = HashMap<Subject, Circumstances>;

/// Each column is null if there is no such row. `EXISTS` would have another type on each database.
#[derive(FromQueryResult)]
struct Row {
    stored: Option<i64>,
    tombstone: Option<i64>,
    dependent: Option<i64>,
    actor_checked_at: Option<i64>,
    actor_tombstone: Option<i64>,
    actor_suspension: Option<i64>,
}

/// The columns of a [`Row`].
fn columns(entity: &str, actor: &str) -> String {
    format!(
        "(SELECT CAST(1 AS BIGINT) FROM entities WHERE reference = {entity}) AS stored,
         (SELECT CAST(1 AS BIGINT) FROM tombstones WHERE reference = {entity} LIMIT 1) AS tombstone,
         (SELECT CAST(1 AS BIGINT) FROM entities WHERE parent = {entity} LIMIT 1) AS dependent,
         (SELECT checked_at FROM entities WHERE reference = {actor}) AS actor_checked_at,
         (SELECT CAST(1 AS BIGINT) FROM tombstones WHERE reference = {actor} AND deleter = '') AS actor_tombstone,
         (SELECT CAST(1 AS BIGINT) FROM suspensions WHERE reference = {actor}) AS actor_suspension"
    )
}

static SELECT_ONE: LazyLock<String> = LazyLock::new(|| format!("SELECT {}", columns("$1", "$2")));
/// References have no spaces, and two lists make it one statement whatever their length.
static SELECT_MANY: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {}
         FROM unnest(string_to_array($1, ' '), string_to_array($2, ' ')) WITH ORDINALITY s(entity, actor, place)
         ORDER BY place",
        columns("s.entity", "s.actor")
    )
});

impl From<Row> for Circumstances {
    fn from(row: Row) -> Self {
        Self {
            stored: row.stored.is_some(),
            has_tombstone: row.tombstone.is_some(),
            has_dependents: row.dependent.is_some(),
            actor_checked_at: row.actor_checked_at.filter(|at| *at > 0),
            actor_deleted: row.actor_tombstone.is_some(),
            actor_suspended: row.actor_suspension.is_some(),
        }
    }
}

impl Db {
    /// The circumstances of an entity, or of a transient one if `reference` is `None`.
    pub async fn circumstances(
        &self,
        reference: Option<&FullReference>,
        actor: Option<&FullReference>,
    ) -> Result<Circumstances> {
        Ok(self.one::<Row>(sql!(&*SELECT_ONE, reference, actor)).await?.map(Into::into).unwrap_or_default())
    }
}

impl Tx {
    /// The same as [`Db::circumstances`].
    pub async fn circumstances(
        &self,
        reference: Option<&FullReference>,
        actor: Option<&FullReference>,
    ) -> Result<Circumstances> {
        let known = reference
            .filter(|_| self.is_postgres())
            .and_then(|it| self.prefetched.borrow().get(&(it.clone(), actor.cloned())).copied());
        match known {
            Some(known) => Ok(known),
            None => Db::circumstances(self, reference, actor).await,
        }
    }

    pub(crate) async fn prefetch(&self, subjects: Vec<Subject>) -> Result<()> {
        if !self.is_postgres() || subjects.len() < 2 {
            return Ok(());
        }
        let list = |name: fn(&Subject) -> &str| subjects.iter().map(name).collect::<Vec<_>>().join(" ");
        let query = sql!(&*SELECT_MANY, list(|(entity, _)| entity), list(|(_, actor)| actor.as_deref().unwrap_or("-")));
        let rows: Vec<Row> = self.all(query).await?;
        *self.prefetched.borrow_mut() = subjects.into_iter().zip(rows.into_iter().map(Into::into)).collect();
        Ok(())
    }

    /// Drops what a new entity makes untrue.
    pub(crate) fn forget_prefetched_about(&self, new: &Header) {
        self.prefetched.borrow_mut().retain(|(entity, actor), _| {
            *entity != new.reference && actor.as_ref() != Some(&new.reference) && new.parent.as_ref() != Some(entity)
        });
    }

    /// Drops everything if a statement changes a table that circumstances are read from.
    pub(crate) fn forget_prefetched_before(&self, statement: &str) {
        let mut prefetched = self.prefetched.borrow_mut();
        let names_one = |word: &str| matches!(word.trim_matches('"'), "entities" | "tombstones" | "suspensions");
        if !prefetched.is_empty() && statement.split_whitespace().take(3).any(names_one) {
            prefetched.clear();
        }
    }
}
