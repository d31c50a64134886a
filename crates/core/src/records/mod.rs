//! Governed records: who may reach which, and reading them.

mod changes;
pub mod definitions;
mod erasure;
pub mod index;
mod share;
pub mod stored;
pub mod workspaces;

use std::sync::Arc;

pub use changes::Amendment;
use serde_json::Value;
use stored::{JsonText, Operation};
use versia_entity::FullReference;
use versia_records::{Access, Definition, Scope};
use versia_store::{
    Db, Store,
    page::{Page, Window},
    records::StoredRecord,
};
use workspaces::{Membership, Workspaces};

use crate::{
    instance::LocalInstance,
    jobs::Task,
    problem::{Problem, Result},
    rules::Rules,
    sharing,
};

pub const TASKS: &[Task<Rules>] = &[erasure::ERASE, index::REINDEX];

/// How often a change is prepared before the node gives up, if others keep changing what it is based on.
const TRIES: usize = 5;

/// A user's way to one set of records.
#[derive(Clone)]
pub struct Route {
    pub user: FullReference,
    pub workspace: String,
    pub entity_ref: String,
    pub cell: Option<String>,
}

/// A route that has been checked. All reading and writing of records starts from one, and stays inside its space.
#[derive(Clone)]
pub struct Space {
    store: Store,
    pub definition: Arc<Definition>,
    definition_id: i64,
    pub membership: Membership,
    cell: Option<String>,
    /// `None` until it has had a record.
    id: Option<i64>,
}

/// Hyphenated and in lower case.
pub fn uuid(text: &str) -> Option<String> {
    uuid::Uuid::try_parse(text).ok().filter(|_| text.len() == 36).map(|uuid| uuid.to_string())
}

/// Runs work that grows with a record on a thread where it holds up no other request.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Problem::internal)?
}

fn overtaken() -> Problem {
    Problem::conflict("others kept changing this meanwhile; read it and try again")
}

impl Route {
    /// To someone outside, a workspace and a cell are as if they did not exist.
    async fn open(&self, store: &Store, access: Access) -> Result<Space> {
        let db = store.lookup();
        let membership = Membership::find(db, &self.workspace, &self.user)
            .await?
            .ok_or_else(|| Problem::not_found("such workspace"))?;
        let stored = definitions::stored_definition(db, &self.entity_ref).await?;
        let definition = Arc::new(definitions::read(&stored)?);
        let cell = match (definition.scope, self.cell.as_deref().map(uuid)) {
            (Scope::Cell, Some(Some(cell))) if membership.cells.contains(&cell) => Some(cell),
            (Scope::Cell, Some(Some(_))) => return Err(Problem::not_found("such cell")),
            (Scope::Cell, _) => {
                return Err(Problem::invalid(
                    "/cell",
                    "these records are cell-isolated: give ?cell= with the UUID of a cell",
                ));
            }
            _ => None,
        };
        if !definition.permits(&membership.role, access) {
            return Err(Problem::forbidden(format!(
                "the role {} lacks the {} permission for {}",
                membership.role,
                access.as_str(),
                self.entity_ref
            )));
        }
        let mut space =
            Space { store: store.clone(), definition, definition_id: stored.id, membership, cell, id: None };
        space.id = db.space(&self.entity_ref, &space.boundary()).await?;
        Ok(space)
    }
}

impl Space {
    fn boundary(&self) -> String {
        match (&self.cell, self.definition.scope) {
            (Some(cell), _) => format!("{}/{cell}", self.membership.workspace),
            (None, Scope::Tenant) => self.membership.tenant_id.clone(),
            (None, _) => self.membership.workspace.clone(),
        }
    }

    /// Whether what `route` was opened by still holds. A transaction asks this, in place of opening it again.
    async fn is_current(&self, db: &Db, route: &Route) -> Result<bool> {
        Ok(Membership::find(db, &route.workspace, &route.user).await?.as_ref() == Some(&self.membership)
            && db.definition_id(&route.entity_ref).await? == Some(self.definition_id))
    }

    pub fn permits(&self, access: Access) -> bool {
        self.definition.permits(&self.membership.role, access)
    }

    /// A record, live or deleted.
    async fn any(&self, db: &Db, id: &str) -> Result<StoredRecord> {
        let found = match self.id {
            Some(space) => db.record_in(space, &id.to_lowercase()).await?,
            None => None,
        };
        found.ok_or_else(|| Problem::not_found("such record"))
    }

    async fn live(&self, db: &Db, id: &str) -> Result<StoredRecord> {
        Some(self.any(db, id).await?).filter(|record| !record.deleted).ok_or_else(|| Problem::not_found("such record"))
    }

    pub async fn record(&self, id: &str) -> Result<JsonText> {
        JsonText::new(self.live(self.store.lookup(), id).await?.body)
    }

    pub async fn record_or_deleted(&self, id: &str) -> Result<JsonText> {
        let stored = self.any(self.store.lookup(), id).await?;
        // Only those who could restore it may read a deleted record.
        if stored.deleted && !self.permits(Access::Admin) {
            Err(Problem::not_found("such record"))
        } else {
            JsonText::new(stored.body)
        }
    }

    /// A page of records, and the next one's cursor.
    pub async fn list(&self, parameters: &[(String, String)], limit: usize) -> Result<(Vec<JsonText>, Option<String>)> {
        let db = self.store.read();
        let asked = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let mut query = self.definition.query(asked.filter(|(name, _)| !["cell", "limit"].contains(name)))?;
        let Some(space) = self.id else { return Ok((Vec::new(), None)) };
        if query.sort.is_some() || query.search.is_some() || !query.filters.is_empty() {
            index::wait_for(db, &self.definition.entity_ref(), space).await?;
        }
        if let Some(sort) = &mut query.sort {
            sort.field = self.definition.sort_key(&sort.field);
        }
        let (bodies, next) = db.find_records(space, &query, limit).await?;
        Ok((bodies.into_iter().map(JsonText::new).collect::<Result<_>>()?, next.map(|position| position.to_string())))
    }

    /// A page of deleted records, so that one can be found again and restored.
    pub async fn deleted(&self, window: Window) -> Result<Page<JsonText>> {
        let Some(space) = self.id else { return Ok(Page { items: Vec::new(), next: None }) };
        let Page { items, next } = self.store.read().records_in(space, true, window).await?;
        Ok(Page { items: items.into_iter().map(|record| JsonText::new(record.body)).collect::<Result<_>>()?, next })
    }

    pub async fn audit(&self, id: &str, window: Window) -> Result<Page<AuditEntry>> {
        let db = self.store.read();
        let record = self.any(db, id).await?.seq;
        // Before the history, since the erasure may end in between.
        let erasure = db.erasure(record).await?;
        let Page { items, next } = db.audit(record, window).await?;
        let mut entries = Vec::new();
        for revision in items {
            // A field may have been marked sensitive since.
            let diff = stored::patch_without(&revision.diff, |name| {
                self.definition.redacts(name) || erasure.as_ref().is_some_and(|it| erasure::covers(it, name))
            })?;
            entries.push(AuditEntry {
                version: revision.version,
                action: revision.action,
                by: revision.actor,
                at: revision.at,
                diff,
            });
        }
        Ok(Page { items: entries, next })
    }
}

pub struct AuditEntry {
    pub version: i64,
    /// `create`, `update`, `delete`, `restore`, `rollback` or `erase`.
    pub action: String,
    /// A user's id.
    pub by: String,
    pub at: i64,
    /// RFC 6902, with no value for a redacted field.
    pub diff: Vec<Operation>,
}

pub struct Records {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) rules: Arc<Rules>,
    pub(crate) workspaces: Arc<Workspaces>,
}

impl Records {
    /// Checks that the route's user may do this much with its records.
    pub async fn open(&self, route: &Route, access: Access) -> Result<Space> {
        route.open(&self.store, access).await
    }

    /// The instances that have a copy of a record.
    pub async fn shared_with(&self, id: &str) -> Result<Vec<String>> {
        sharing::shared_with(self.store.read(), &self.instance, id).await
    }

    /// Whether a user may view the record that an event is about, by their places as they are now.
    pub async fn may_see_event(&self, user: &FullReference, entity_ref: &str, detail: &Value) -> Result<bool> {
        let cell = detail["cell_id"].as_str().map(String::from);
        for membership in self.workspaces.memberships(user).await? {
            let here = detail["workspace_id"] == membership.workspace
                || (detail["workspace_id"].is_null() && detail["tenant_id"] == membership.tenant_id);
            if here {
                let route = Route {
                    user: user.clone(),
                    workspace: membership.workspace,
                    entity_ref: entity_ref.into(),
                    cell: cell.clone(),
                };
                match route.open(&self.store, Access::View).await {
                    Ok(_) => return Ok(true),
                    Err(problem) if problem.status.is_server_error() => return Err(problem),
                    Err(_) => {}
                }
            }
        }
        Ok(false)
    }
}
