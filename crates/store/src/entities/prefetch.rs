//! What must be known before an entity is applied.
//!
//! Each statement on PostgreSQL is a round trip that all writers wait for. So there, the circumstances of all the
//! entities in a commit are read in one, and kept until something changes them.

use std::{collections::HashMap, sync::LazyLock};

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

// The facts come back as one number, since each column of a row has a cost that the inbox would feel.
// Each has a bit, and the time at which the actor was checked is above them all.
const STORED: i64 = 1 << 0;
const HAS_TOMBSTONE: i64 = 1 << 1;
const HAS_DEPENDENTS: i64 = 1 << 2;
const ACTOR_DELETED: i64 = 1 << 3;
const ACTOR_SUSPENDED: i64 = 1 << 4;
const CHECKED_AT_UNIT: i64 = 1 << 5;

/// The number that [`unpack`] reads.
fn facts(entity: &str, actor: &str) -> String {
    format!(
        "COALESCE((SELECT checked_at FROM entities WHERE reference = {actor}), 0) * {CHECKED_AT_UNIT}
         + COALESCE((SELECT {STORED} FROM entities WHERE reference = {entity}), 0)
         + COALESCE((SELECT {HAS_TOMBSTONE} FROM tombstones WHERE reference = {entity} LIMIT 1), 0)
         + COALESCE((SELECT {HAS_DEPENDENTS} FROM entities WHERE parent = {entity} LIMIT 1), 0)
         + COALESCE((SELECT {ACTOR_DELETED} FROM tombstones WHERE reference = {actor} AND deleter = ''), 0)
         + COALESCE((SELECT {ACTOR_SUSPENDED} FROM suspensions WHERE reference = {actor}), 0)"
    )
}

static SELECT_ONE: LazyLock<String> = LazyLock::new(|| format!("SELECT {} AS facts", facts("$1", "$2")));
/// References have no spaces, and two lists make it one statement whatever their length.
static SELECT_MANY: LazyLock<String> = LazyLock::new(|| {
    format!(
        "SELECT {} AS facts
         FROM unnest(string_to_array($1, ' '), string_to_array($2, ' ')) WITH ORDINALITY s(entity, actor, place)
         ORDER BY place",
        facts("s.entity", "s.actor")
    )
});

fn unpack(facts: i64) -> Circumstances {
    Circumstances {
        stored: facts & STORED != 0,
        has_tombstone: facts & HAS_TOMBSTONE != 0,
        has_dependents: facts & HAS_DEPENDENTS != 0,
        actor_deleted: facts & ACTOR_DELETED != 0,
        actor_suspended: facts & ACTOR_SUSPENDED != 0,
        actor_checked_at: Some(facts / CHECKED_AT_UNIT).filter(|at| *at > 0),
    }
}

impl Db {
    /// The circumstances of an entity, or of a transient one if `reference` is `None`.
    pub async fn circumstances(
        &self,
        reference: Option<&FullReference>,
        actor: Option<&FullReference>,
    ) -> Result<Circumstances> {
        Ok(unpack(self.value(sql!(&*SELECT_ONE, reference, actor)).await?.unwrap_or(0)))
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
        let facts: Vec<i64> = self.column(query).await?;
        *self.prefetched.borrow_mut() = subjects.into_iter().zip(facts.into_iter().map(unpack)).collect();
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
