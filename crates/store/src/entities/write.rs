//! Storing and changing entities.

use versia_entity::FullReference;

use super::Header;
use crate::{
    Result, Tx,
    engine::sql::{Bind, Sql, sql},
};

const INSERT: &str = "INSERT INTO entities
    (reference, kind, domain, author, parent, guard, scope, sort_at, signed_at, checked_at, body)
    VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)";
pub(crate) const INSERT_MANY: &str = "INSERT INTO entities
    (reference, kind, domain, author, parent, guard, scope, sort_at, signed_at, checked_at, body) VALUES $rows";

impl Tx {
    fn new_row(&self, header: &Header, body: &[u8], now: i64) -> Sql {
        self.forget_prefetched_about(header);
        self.arrivals.borrow_mut().note(header.author.as_ref());
        let Header { reference, kind, author, parent, guard, scope, sort_at, signed_at } = header;
        sql!(
            INSERT,
            reference,
            kind,
            reference.host(),
            author,
            parent,
            guard,
            scope.key(),
            sort_at,
            signed_at,
            now,
            body
        )
    }

    /// Stores a new entity and returns its place in the order of arrival.
    pub async fn insert_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<i64> {
        self.insert(self.new_row(header, body, now), "seq").await
    }

    /// The same for one whose place is not needed. On PostgreSQL, a run of these is one statement.
    pub async fn append_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<()> {
        if !self.is_postgres() {
            return self.insert_entity(header, body, now).await.map(drop);
        }
        self.changing().appended.lock().push(self.new_row(header, body, now).values);
        Ok(())
    }

    /// Replaces a stored entity with a new version.
    pub async fn update_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<()> {
        let update = sql!(
            "UPDATE entities SET scope = $2, sort_at = $3, signed_at = $4, checked_at = $5, body = $6
             WHERE reference = $1",
            header.reference,
            header.scope.key(),
            header.sort_at,
            header.signed_at,
            now,
            body
        );
        self.mark_stale(&header.reference).await?;
        self.unindex(&header.reference).await?;
        self.run(update).await?;
        self.reindex(&header.reference).await
    }

    /// Records that the stored version was seen again.
    pub async fn confirm_entity(&self, reference: &FullReference, signed_at: i64, now: i64) -> Result<()> {
        let update = "UPDATE entities SET signed_at = $2, checked_at = $3 WHERE reference = $1";
        self.run(sql!(update, reference, signed_at, now)).await.map(drop)
    }

    /// Replaces the grants of an entity.
    pub async fn set_grants(&self, reference: &FullReference, grantees: impl Iterator<Item = &str>) -> Result<()> {
        self.run(sql!("DELETE FROM grants WHERE reference = $1", reference)).await?;
        let rows = grantees.map(|grantee| vec![reference.value(), grantee.value()]).collect();
        self.insert_rows("INSERT INTO grants (reference, grantee) VALUES $rows ON CONFLICT DO NOTHING", rows).await
    }
}
