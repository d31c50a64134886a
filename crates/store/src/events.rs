//! The log of changes that the event stream reads. It holds references, never content.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Signal, Tx,
    engine::sql::{Bind, sql},
    entities::Header,
    sight::{Scope, Viewer},
};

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
    /// Rises with every event, and is never used twice.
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

    /// The events that the viewer may see with ids above `after` and up to `through`, oldest first.
    pub async fn events(&self, viewer: &Viewer, after: i64, through: i64) -> Result<Vec<Event>> {
        let mut sql = sql!("", after, through);
        // A reader may still show what has been hidden since, so it hears of a deletion all the same.
        let sees = format!(
            "{} AND (x.name IN ('deleted', 'reported') OR ({}))",
            viewer.is_addressed(&mut sql),
            viewer.is_not_hidden()
        );
        let query = format!(
            "SELECT x.id, x.name, x.kind, x.reference, x.scope, x.detail FROM events x
             WHERE x.id > $1 AND x.id <= $2 AND (x.scope = 'workspace' OR ({sees})) ORDER BY x.id"
        );
        self.all(sql.with(query)).await
    }
}

impl Tx {
    /// Records an event.
    pub fn record(&self, event: NewEvent<'_>, at: i64) {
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
        let head = "INSERT INTO events (at, name, kind, reference, domain, author, guard, scope, detail)";
        self.insert_rows(head, self.events.take(), "").await
    }
}
