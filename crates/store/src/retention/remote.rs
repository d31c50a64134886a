//! Forgetting remote entities that nobody here has touched.

use sea_orm::FromQueryResult;
use versia_entity::{Domain, FullReference};

use crate::{
    Result, Store, Tx,
    engine::sql::{Sql, sql},
    entities::{Budget, on_domain},
    page::Cursor,
};

#[derive(FromQueryResult)]
struct Candidate {
    reference: String,
    sort_at: i64,
    seq: i64,
}

/// An entity is kept if it is in a local collection (a mention, a reply to or like of a local note), if something local
/// is in one of its own or hangs on it, if a user has bookmarked, listed, blocked or been told of it, if it is the
/// author of anything, or if it is a custom one sent to this instance alone.
fn prunable(sql: &mut Sql, local: &Domain, before: i64) -> String {
    let (before, here, local_owner) = (sql.bind(before), sql.bind(local), on_domain(sql, "l.owner || ''", local));
    format!(
        "x.sort_at < {before} AND x.checked_at < {before} AND x.domain <> {here}
         AND NOT (x.scope = 'direct' AND x.kind <> 'Note' AND x.parent IS NULL)
         AND NOT EXISTS (SELECT 1 FROM listings l WHERE l.cause = x.reference AND {local_owner})
         AND NOT EXISTS (SELECT 1 FROM tallies t WHERE t.owner = x.reference AND t.domain = {here})
         AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.parent = x.reference AND e.domain = {here})
         AND NOT EXISTS (SELECT 1 FROM choices c WHERE c.target = x.reference)
         AND NOT EXISTS (SELECT 1 FROM notifications n WHERE n.cause = x.reference)
         AND NOT EXISTS (SELECT 1 FROM works w WHERE w.author = x.reference)
         AND NOT EXISTS (SELECT 1 FROM listings l WHERE l.author = x.reference)"
    )
}

impl Store {
    /// Prunes one batch of the remote entities that were last seen before `before` and that nobody here has touched.
    /// Returns where to go on, or `None` at the end.
    pub async fn prune_remote(&self, local: &Domain, before: i64, after: Option<Cursor>) -> Result<Option<Cursor>> {
        let after = after.unwrap_or(Cursor { at: i64::MIN, seq: 0 });
        let mut sql = sql!("", after.at, after.seq);
        let prunable = prunable(&mut sql, local, before);
        let query = format!(
            "SELECT x.reference, x.sort_at, x.seq FROM entities x WHERE (x.sort_at, x.seq) > ($1, $2) AND {prunable}
             ORDER BY x.sort_at, x.seq LIMIT {}",
            Budget::ENTITIES
        );
        let candidates: Vec<Candidate> = self.read().all(sql.with(query)).await?;
        if candidates.is_empty() {
            return Ok(None);
        }
        let local = local.clone();
        self.write(async move |tx| {
            tx.index_by_author().await?;
            let (mut budget, mut done) = (Budget::default(), after);
            for candidate in &candidates {
                let mut sql = sql!("", candidate.reference);
                let prunable = self::prunable(&mut sql, &local, before);
                if tx
                    .exists(sql.with(format!("SELECT 1 FROM entities x WHERE x.reference = $1 AND {prunable}")))
                    .await?
                    && !tx.forget_within(&FullReference::parse(&candidate.reference)?, &mut budget).await?
                {
                    break;
                }
                done = Cursor { at: candidate.sort_at, seq: candidate.seq };
            }
            Ok(Some(done))
        })
        .await
    }
}

impl Tx {
    /// Removes an entity as if it had never arrived, however long that takes.
    pub async fn forget_entity(&self, reference: &FullReference) -> Result<()> {
        while !self.forget_within(reference, &mut Budget::default()).await? {}
        Ok(())
    }

    /// The same, as far as the budget goes. Returns whether it is gone.
    ///
    /// The entity goes last, since it may come again and must not then lose new links to the work that is left.
    pub async fn forget_within(&self, reference: &FullReference, budget: &mut Budget) -> Result<bool> {
        if budget.is_spent() || !self.delete_links(reference, budget).await? {
            return Ok(false);
        }
        let claims = "DELETE FROM slots WHERE subject = (SELECT parent FROM entities WHERE reference = $1)
            AND actor = (SELECT author FROM entities WHERE reference = $1) AND holder = $1";
        self.run(sql!(claims, reference)).await?;
        self.set_grants(reference, std::iter::empty()).await?;
        self.delete_without_links(reference, budget).await.map(|()| true)
    }
}
