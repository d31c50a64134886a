//! Cancelling the deliveries of what was deleted or hidden, or whose peer was blocked, while they waited.

use sea_orm::FromQueryResult;
use versia_entity::{Body, Domain, EntityType, FullReference, Host, extensions::groups::Federate};

use super::{FAILED, QUEUED};
use crate::{
    Db, Result, Tx,
    deliveries::DueDelivery,
    engine::sql::{Sql, sql},
    relationships::Circle,
    visibility::{Scope, Viewer},
};

/// A payload that is about something that the peer could not fetch.
#[derive(FromQueryResult)]
struct Unseen {
    id: i64,
    kind: String,
    reference: String,
    /// `None` if the entity is deleted or hidden from everybody.
    scope: Option<String>,
}

impl Unseen {
    /// A Delete, a Follow and the like are only about their entity, and give nothing of it away.
    fn carries_it(&self) -> bool {
        self.kind == Federate::TYPE || !EntityType::parse(&self.kind).is_ok_and(|kind| kind.is_transient())
    }
}

impl Db {
    /// Those of the payloads whose entity is deleted, or no longer `peer`'s to see.
    pub async fn payloads_hidden_from(&self, payloads: &[i64], peer: &Host) -> Result<Vec<i64>> {
        // An IP address cannot sign a fetch, so there is no saying what it may see.
        let viewer =
            Domain::parse(peer.name()).map_or(Viewer::Administrator, |peer| Viewer::Instance(peer, Vec::new()));
        let mut sql = Sql::default();
        let (payloads, sees) = (sql.bind_set(payloads.iter().copied()), viewer.sees_entity(&mut sql));
        let not_hidden = viewer.is_not_hidden();
        let query = format!(
            "SELECT q.id, q.kind, q.reference,
                (SELECT x.scope FROM entities x WHERE x.reference = q.reference AND {not_hidden}) AS scope
             FROM payloads q WHERE q.id IN ({payloads})
             AND NOT EXISTS (SELECT 1 FROM entities x WHERE x.reference = q.reference AND {sees})"
        );
        let unseen: Vec<Unseen> = self.all(sql.with(query)).await?;
        let mut hidden = Vec::new();
        for payload in unseen.into_iter().filter(Unseen::carries_it) {
            let is_member = match payload.scope.as_deref().map(Scope::from_key) {
                Some(Scope::Circle(Circle::Members(group))) => {
                    self.is_admitted(&FullReference::parse(&payload.reference)?, &group, peer).await?
                }
                _ => false,
            };
            hidden.extend((!is_member).then_some(payload.id));
        }
        Ok(hidden)
    }
}

impl Tx {
    /// Takes deliveries out of the queue. They have not failed, and no retry may bring them back.
    pub async fn cancel_deliveries(&self, deliveries: &[DueDelivery]) -> Result<()> {
        if !deliveries.is_empty() {
            let mut sql = Sql::default();
            let ids = sql.bind_set(deliveries.iter().map(|delivery| delivery.id));
            self.run(sql.with(format!("DELETE FROM deliveries WHERE id IN ({ids})"))).await?;
        }
        Ok(())
    }

    /// Gives up everything that is queued for a blocked peer.
    pub async fn drop_queued(&self, domain: &str, now: i64) -> Result<()> {
        self.drop_some_queued(domain, now, usize::MAX).await.map(drop)
    }

    /// Gives up at most `limit` of the deliveries that are queued for a blocked peer, and returns how many.
    pub async fn drop_some_queued(&self, domain: &str, now: i64, limit: usize) -> Result<usize> {
        let update = format!(
            "UPDATE deliveries SET state = {FAILED}, due_at = $2, last_error = 'dropped: the domain is blocked'
            WHERE id IN (SELECT id FROM deliveries WHERE domain = $1 AND state = {QUEUED} ORDER BY due_at LIMIT $3)"
        );
        Ok(self.run(sql!(update, domain, now, limit)).await?.try_into().unwrap_or(limit))
    }
}
