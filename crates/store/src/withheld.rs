//! Which queued payloads a peer must no longer be sent.

use sea_orm::FromQueryResult;
use versia_entity::{Body, Domain, EntityType, Host, extensions::groups::Federate};

use crate::{
    Db, Result, Tx,
    edges::Circle,
    engine::sql::Sql,
    lanes::Ready,
    sight::{Scope, Viewer},
};

/// A payload that is about something that the peer could not fetch.
#[derive(FromQueryResult)]
struct Unseen {
    id: i64,
    kind: String,
    /// `None` if the entity is deleted or hidden from everybody.
    scope: Option<String>,
}

impl Unseen {
    fn is_withheld(&self, home: &Domain) -> bool {
        // A Delete, a Follow and the like are about something else than they carry.
        let carries_it =
            self.kind == Federate::TYPE || !EntityType::parse(&self.kind).is_ok_and(|it| it.is_transient());
        // Who is in a remote group is not known here.
        let scope = self.scope.as_deref().map(Scope::from_key);
        carries_it && !matches!(scope, Some(Scope::Circle(Circle::Members(group))) if !group.is_on(home))
    }
}

impl Db {
    /// Those of the payloads whose entity is deleted, or no longer `peer`'s to see. `home` is the node's own domain.
    pub async fn withheld(&self, payloads: &[i64], peer: &Host, home: &Domain) -> Result<Vec<i64>> {
        // An IP address cannot sign a fetch, so there is no saying what it may see.
        let viewer =
            Domain::parse(peer.name()).map_or(Viewer::Administrator, |peer| Viewer::Instance(peer, Vec::new()));
        let mut sql = Sql::default();
        let (payloads, sees) = (sql.bind_set(payloads.iter().copied()), viewer.sees_entity(&mut sql));
        let query = format!(
            "SELECT q.id, q.kind, (SELECT x.scope FROM entities x WHERE x.reference = q.reference AND {}) AS scope
             FROM payloads q WHERE q.id IN ({payloads})
             AND NOT EXISTS (SELECT 1 FROM entities x WHERE x.reference = q.reference AND {sees})",
            viewer.is_not_hidden()
        );
        let unseen: Vec<Unseen> = self.all(sql.with(query)).await?;
        Ok(unseen.iter().filter(|payload| payload.is_withheld(home)).map(|payload| payload.id).collect())
    }
}

impl Tx {
    /// Takes deliveries out of the queue. They have not failed, and no retry may bring them back.
    pub async fn withhold(&self, deliveries: &[Ready]) -> Result<()> {
        if !deliveries.is_empty() {
            let mut sql = Sql::default();
            let ids = sql.bind_set(deliveries.iter().map(|delivery| delivery.id));
            self.run(sql.with(format!("DELETE FROM deliveries WHERE id IN ({ids})"))).await?;
        }
        Ok(())
    }
}
