//! Governed records: who may reach which, and reading them.

mod changes;
pub mod definitions;
mod erasure;
mod export;
pub mod imports;
pub mod index;
pub mod json_schema;
pub mod setup;
mod share;
pub mod stored;
mod versions;
pub mod workspaces;

use std::sync::Arc;

pub use changes::Amendment;
use serde_json::Value;
use stored::{JsonText, Operation};
use versia_entity::FullReference;
use versia_records::{Access, Definition, Scope};
use versia_store::{
    Db, Store, Tx,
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

pub const TASKS: &[Task<Rules>] = &[erasure::ERASE, index::REINDEX, imports::SETTLE, imports::FORGET_FILE];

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
    rules: Arc<Rules>,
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

/// A cell is any UUID.
pub fn new_cell() -> String {
    uuid::Uuid::new_v4().to_string()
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
    async fn open(&self, rules: &Arc<Rules>, access: Access) -> Result<Space> {
        let store = rules.store();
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
        let mut space = Space {
            rules: rules.clone(),
            store: store.clone(),
            definition,
            definition_id: stored.id,
            membership,
            cell,
            id: None,
        };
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

    /// The space's number. It gets one with its first record.
    async fn ensure(&self, tx: &Tx) -> Result<i64> {
        let (entity_ref, boundary) = (self.definition.entity_ref(), self.boundary());
        Ok(match self.id {
            Some(space) => space,
            None => match tx.space(&entity_ref, &boundary).await? {
                Some(space) => space,
                None => tx.add_space(&entity_ref, &boundary).await?,
            },
        })
    }

    /// A record, live or deleted, with the change that an accepted import has for it.
    async fn any(&self, id: &str) -> Result<StoredRecord> {
        let read = async || {
            let found = self.store.lookup().record_in(self.id.unwrap_or_default(), &id.to_lowercase()).await?;
            found.ok_or_else(|| Problem::not_found("such record"))
        };
        let record = read().await?;
        if imports::apply_early(&self.rules, record.seq).await? { read().await } else { Ok(record) }
    }

    async fn live(&self, id: &str) -> Result<StoredRecord> {
        Some(self.any(id).await?).filter(|record| !record.deleted).ok_or_else(|| Problem::not_found("such record"))
    }

    pub async fn record(&self, id: &str) -> Result<JsonText> {
        JsonText::new(self.live(id).await?.body)
    }

    pub async fn record_or_deleted(&self, id: &str) -> Result<JsonText> {
        let stored = self.any(id).await?;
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
        let order_bytes = query.sort.as_ref().and_then(|sort| self.definition.order_bytes(&sort.field));
        if let Some(sort) = &mut query.sort {
            sort.field = self.definition.sort_key(&sort.field);
        }
        let (bodies, next) =
            imports::when_whole(db, space, || db.find_records_by_order(space, &query, order_bytes.clone(), limit))
                .await?;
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
        let record = self.any(id).await?.seq;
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
    pub(crate) sharing: Arc<sharing::Sharing>,
}

impl Records {
    /// Checks that the route's user may do this much with its records.
    pub async fn open(&self, route: &Route, access: Access) -> Result<Space> {
        route.open(&self.rules, access).await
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
                match route.open(&self.rules, Access::View).await {
                    Ok(_) => return Ok(true),
                    Err(problem) if problem.status.is_server_error() => return Err(problem),
                    Err(_) => {}
                }
            }
        }
        Ok(false)
    }
}
