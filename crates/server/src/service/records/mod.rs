//! Governed records: who may reach which, and reading them.

mod changes;
pub mod setup;

pub use changes::Amendment;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use versia_entity::FullReference;
use versia_records::{Access, Definition, Record, Scope};
use versia_store::{
    Db,
    page::{Page, Window},
    records::StoredRecord,
    workspaces::Membership,
};

use super::operations::time;
use crate::{
    node::Node,
    problem::{Problem, Result},
};

/// A user's way to one set of records.
#[derive(Clone)]
pub struct Route {
    pub user: FullReference,
    pub workspace: String,
    pub entity_ref: String,
    pub cell: Option<String>,
}

/// A route that has been checked. All reading and writing of records starts from one, and stays inside its space.
pub struct Space {
    pub definition: Definition,
    pub membership: Membership,
    cell: Option<String>,
    /// `None` until it has had a record.
    id: Option<i64>,
}

/// Hyphenated and in lower case.
pub fn uuid(text: &str) -> Option<String> {
    uuid::Uuid::try_parse(text).ok().filter(|_| text.len() == 36).map(|uuid| uuid.to_string())
}

fn parse(body: &[u8]) -> Result<Record> {
    serde_json::from_slice(body).map_err(Problem::internal)
}

impl Route {
    /// To someone outside, a workspace and a cell are as if they did not exist.
    pub async fn open(&self, db: &Db, access: Access) -> Result<Space> {
        let membership = db
            .membership(&self.workspace.to_lowercase(), &self.user)
            .await?
            .ok_or_else(|| Problem::not_found("such workspace"))?;
        let definition = setup::definition(db, &self.entity_ref).await?;
        let cell = match (definition.scope, self.cell.as_deref().map(uuid)) {
            (Scope::Cell, Some(Some(cell))) if membership.cells.split(' ').any(|own| own == cell) => Some(cell),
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
        let mut space = Space { definition, membership, cell, id: None };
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

    pub async fn record(&self, db: &Db, id: &str) -> Result<Record> {
        parse(&self.live(db, id).await?.body)
    }

    pub async fn record_or_deleted(&self, db: &Db, id: &str) -> Result<Record> {
        let stored = self.any(db, id).await?;
        // Only those who could restore it may read a deleted record.
        if stored.deleted && !self.permits(Access::Admin) {
            Err(Problem::not_found("such record"))
        } else {
            parse(&stored.body)
        }
    }

    /// A page of records, and the next one's cursor.
    pub async fn list(
        &self,
        db: &Db,
        parameters: &[(String, String)],
        limit: usize,
    ) -> Result<(Vec<Record>, Option<String>)> {
        let asked = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let query = self.definition.query(asked.filter(|(name, _)| !["cell", "limit"].contains(name)))?;
        let Some(space) = self.id else { return Ok((Vec::new(), None)) };
        let (bodies, next) = db.find_records(space, &query, limit).await?;
        Ok((bodies.iter().map(|body| parse(body)).collect::<Result<_>>()?, next.map(|position| position.to_string())))
    }

    /// A page of deleted records, so that one can be found again and restored.
    pub async fn deleted(&self, db: &Db, window: Window) -> Result<Page<Record>> {
        let Some(space) = self.id else { return Ok(Page { items: Vec::new(), next: None }) };
        let Page { items, next } = db.records_in(space, true, window).await?;
        Ok(Page { items: items.iter().map(|record| parse(&record.body)).collect::<Result<_>>()?, next })
    }

    pub async fn audit(&self, db: &Db, id: &str, window: Window) -> Result<Page<AuditEntry>> {
        let Page { items, next } = db.history(self.any(db, id).await?.seq, window).await?;
        let mut entries = Vec::new();
        for revision in items {
            let mut diff: Vec<Value> = serde_json::from_slice(&revision.diff).map_err(Problem::internal)?;
            // A field may have been marked sensitive since.
            versia_records::redact(&mut diff, |name| self.definition.redacts(name));
            entries.push(AuditEntry {
                version: revision.version,
                action: revision.action,
                by: revision.actor,
                at: time(revision.at),
                diff,
            });
        }
        Ok(Page { items: entries, next })
    }
}

#[derive(Serialize, ToSchema)]
pub struct AuditEntry {
    pub version: i64,
    /// `create`, `update`, `delete`, `restore`, `rollback` or `erase`.
    pub action: String,
    /// A user's id.
    pub by: String,
    pub at: String,
    /// RFC 6902, with no value for a redacted field.
    #[schema(value_type = Vec<Object>)]
    pub diff: Vec<Value>,
}

const MAX_WORKSPACES_PER_USER: usize = 1000;

impl Node {
    pub async fn memberships(&self, user: &FullReference) -> Result<Vec<Membership>> {
        Ok(self.store.read().memberships(user, MAX_WORKSPACES_PER_USER).await?)
    }

    /// Whether a user may view the record that an event is about, by their places as they are now.
    pub async fn may_see_record_event(&self, user: &FullReference, entity_ref: &str, detail: &Value) -> Result<bool> {
        let cell = detail["cell_id"].as_str().map(String::from);
        for membership in self.memberships(user).await? {
            let here = detail["workspace_id"] == membership.workspace
                || (detail["workspace_id"].is_null() && detail["tenant_id"] == membership.tenant_id);
            if here {
                let route = Route {
                    user: user.clone(),
                    workspace: membership.workspace,
                    entity_ref: entity_ref.into(),
                    cell: cell.clone(),
                };
                match route.open(self.store.point(), Access::View).await {
                    Ok(_) => return Ok(true),
                    Err(problem) if problem.status.is_server_error() => return Err(problem),
                    Err(_) => {}
                }
            }
        }
        Ok(false)
    }
}
