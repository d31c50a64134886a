//! Deliveries as an operator sees them: what waits, and what became of the rest.

use sea_orm::FromQueryResult;
use versia_entity::{FullReference, Host};

use super::{DELIVERED, QUEUED, State};
use crate::{
    Db, Result,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

/// One payload's fate at one peer.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Delivery {
    /// Its row number.
    pub id: i64,
    /// The peer.
    pub domain: String,
    /// The entity's type.
    pub kind: String,
    /// The entity, or what a transient one is about.
    pub reference: String,
    state: i64,
    /// How often it was tried.
    pub attempts: i64,
    /// When it was queued.
    pub queued_at: i64,
    /// Its next attempt, or when it finished.
    pub due_at: i64,
    /// The peer's last answer.
    pub last_status: Option<i64>,
    /// Why the last attempt failed.
    pub last_error: Option<String>,
}

impl Delivery {
    /// What has become of it.
    pub fn state(&self) -> State {
        match self.state {
            QUEUED => State::Queued,
            DELIVERED => State::Delivered,
            _ => State::Failed,
        }
    }
}

/// Narrows a list of deliveries.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// Only to this peer.
    pub domain: Option<Host>,
    /// Only about this entity.
    pub reference: Option<FullReference>,
    /// Only in this state.
    pub state: Option<State>,
}

impl Db {
    /// A page of deliveries, newest first.
    pub async fn deliveries(&self, filter: &Filter, window: Window) -> Result<Page<Delivery>> {
        let mut sql = sql!("", window.below_row(), window.rows());
        let mut wanted = String::new();
        if let Some(domain) = &filter.domain {
            wanted += &format!(" AND d.domain = {}", sql.bind(domain));
        }
        if let Some(reference) = &filter.reference {
            wanted += &format!(" AND d.payload IN (SELECT id FROM payloads WHERE reference = {})", sql.bind(reference));
        }
        if let Some(state) = filter.state {
            wanted += &format!(" AND d.state = {}", state as i64);
        }
        let query = format!(
            "SELECT d.*, p.kind, p.reference FROM deliveries d CROSS JOIN payloads p
             WHERE p.id = d.payload AND d.id < $1 {wanted} ORDER BY d.id DESC LIMIT $2"
        );
        Ok(window.page(self.all(sql.with(query)).await?, |delivery: &Delivery| Cursor::row(delivery.id)))
    }

    /// The number of deliveries that wait.
    pub async fn queue_depth(&self) -> Result<u64> {
        self.count(sql!(format!("SELECT COUNT(*) FROM deliveries WHERE state = {QUEUED}"))).await
    }
}
