//! The log of changes that the event stream reads. It holds references, never content.
//!
//! Ids follow the clock instead of a counter, which a restore would set back. So an id is in the log only if the log
//! still leads up to that very event.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Signal, Store, Tx,
    engine::sql::{Bind, sql},
    entities::Header,
    visibility::{Scope, Viewer},
};

/// It keeps ids below 2^53, where JavaScript's numbers are exact.
const IDS_PER_MILLISECOND: i64 = 1000;
/// Ids below this are from release 0.1.0, which counted them from 1 and had no [`PRUNED_THROUGH`].
const COUNTED_IDS: i64 = 1 << 40;
/// The setting that holds the id of the latest event that was pruned.
const PRUNED_THROUGH: &str = "events_pruned_through";

/// An event to record.
#[derive(Clone, Debug)]
pub struct NewEvent<'a> {
    /// What happened.
    pub name: &'a str,
    /// The type of what it happened to.
    pub kind: &'a str,
    /// What it happened to.
    pub reference: &'a FullReference,
    /// A user who may see the event whatever its scope.
    pub author: Option<&'a FullReference>,
    /// The entity whose grants apply besides.
    pub guard: Option<&'a FullReference>,
    /// Who may see the event.
    pub scope: &'a Scope,
    /// Further members of the event's data, as a JSON object.
    pub detail: Option<String>,
}

impl<'a> NewEvent<'a> {
    /// An event for whoever may see the entity.
    pub fn about(name: &'a str, header: &'a Header) -> Self {
        let Header { reference, kind, author, guard, scope, .. } = header;
        Self {
            name,
            kind: kind.as_str(),
            reference,
            author: author.as_ref(),
            guard: guard.as_ref(),
            scope,
            detail: None,
        }
    }

    /// An event for administrators and at most one user.
    pub fn private(
        name: &'a str,
        kind: &'a str,
        reference: &'a FullReference,
        user: Option<&'a FullReference>,
    ) -> Self {
        Self { name, kind, reference, author: user, guard: None, scope: &Scope::Direct, detail: None }
    }
}

/// A recorded event.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Event {
    /// Rises with every event, in uneven steps, and is never used twice.
    pub id: i64,
    /// What happened.
    pub name: String,
    /// The type of what it happened to.
    pub kind: String,
    /// What it happened to.
    pub reference: String,
    scope: String,
    /// Further members of the event's data, as a JSON object.
    pub detail: Option<String>,
}

impl Event {
    /// Whether it has the scope [`Scope::Workspace`], so that the reader must still check who may see it.
    pub fn is_about_record(&self) -> bool {
        self.scope == Scope::Workspace.key()
    }
}

impl Db {
    /// The id of the latest event, or 0.
    pub async fn last_event(&self) -> Result<i64> {
        Ok(self.value(sql!("SELECT MAX(id) FROM events")).await?.unwrap_or(0))
    }

    /// The id of the oldest event that is still kept.
    pub async fn first_event(&self) -> Result<Option<i64>> {
        self.value(sql!("SELECT MIN(id) FROM events")).await
    }

    /// Where a reader that has seen the event `id` goes on from. Any other id than its own means that it has missed
    /// something: later events were pruned, or that one was undone by a restore.
    pub async fn resume_events_at(&self, id: i64) -> Result<i64> {
        let kept = self.value(sql!("SELECT MAX(id) FROM events WHERE id <= $1", id)).await?.unwrap_or(0);
        let pruned = match self.setting(PRUNED_THROUGH).await?.and_then(|id| id.parse().ok()) {
            Some(pruned) => pruned,
            None => self.first_event().await?.filter(|first| *first < COUNTED_IDS).map_or(0, |first| first - 1),
        };
        Ok(kept.max(pruned))
    }

    /// The id of the last of the `count` events that follow `after`, if any does.
    pub async fn event_ahead(&self, after: i64, count: usize) -> Result<Option<i64>> {
        let query = "SELECT MAX(id) FROM (SELECT id FROM events WHERE id > $1 ORDER BY id LIMIT $2) AS ahead";
        self.value(sql!(query, after, count)).await
    }

    /// The events that the viewer may see with ids above `after` and up to `through`, oldest first.
    pub async fn events(&self, viewer: &Viewer, after: i64, through: i64) -> Result<Vec<Event>> {
        let mut sql = sql!("", after, through);

        let (addressed, not_hidden) = (viewer.is_addressed(&mut sql), viewer.is_not_hidden());
        // A reader may still show what has been hidden since, so it hears of a deletion all the same.
        let query = format!(
            "SELECT x.id, x.name, x.kind, x.reference, x.scope, x.detail FROM events x
             WHERE x.id > $1 AND x.id <= $2 AND (x.scope = 'workspace'
                OR ({addressed} AND (x.name IN ('deleted', 'reported') OR ({not_hidden}))))
             ORDER BY x.id"
        );
        self.all(sql.with(query)).await
    }
}

impl Store {
    /// Prunes up to `count` of the oldest events, but not the latest. Returns whether any was older than `before`.
    pub(crate) async fn prune_events(&self, before: i64, count: usize) -> Result<bool> {
        let query = "SELECT MAX(id) FROM (SELECT id, at FROM events ORDER BY id LIMIT $2) AS oldest
            WHERE at < $1 AND id < (SELECT MAX(id) FROM events)";
        let Some(through) = self.read().value::<i64>(sql!(query, before, count)).await? else { return Ok(false) };
        self.write(async move |tx| {
            // Another process may have pruned further meanwhile.
            if tx.run(sql!("DELETE FROM events WHERE id <= $1", through)).await? > 0 {
                tx.put_setting(PRUNED_THROUGH, &through.to_string()).await?;
            }
            Ok(true)
        })
        .await
    }
}

impl Tx {
    /// Records an event.
    pub fn add_event(&self, event: NewEvent<'_>, at: i64) {
        self.changing();
        self.signal(Signal::Events);
        self.events.borrow_mut().push(vec![
            at.value(),
            event.name.value(),
            event.kind.value(),
            event.reference.value(),
            event.reference.host().value(),
            event.author.value(),
            event.guard.value(),
            event.scope.key().into(),
            event.detail.value(),
        ]);
    }

    pub(crate) async fn flush_events(&self) -> Result<()> {
        let (mut rows, by_clock) = (self.events.take(), crate::now() * IDS_PER_MILLISECOND);
        if rows.is_empty() {
            return Ok(());
        }
        for (place, row) in (1_i64..).zip(&mut rows) {
            row.extend([by_clock.value(), place.value()]);
        }
        // The clock may have been set back. Reading the latest id in the same statement saves a round trip.
        let greatest = if self.is_postgres() { "GREATEST" } else { "MAX" };
        // The columns of `VALUES` have only numbers: 10 is the id by the clock, and 11 the place in the commit.
        let insert = format!(
            "INSERT INTO events (at, name, kind, reference, domain, author, guard, scope, detail, id)
             SELECT column1, column2, column3, column4, column5, column6, column7, column8, column9,
                {greatest}(column10, COALESCE((SELECT MAX(id) FROM events), 0)) + column11
             FROM (VALUES $rows) AS recorded"
        );
        self.insert_rows(&insert, rows).await
    }
}
