//! The totals of collections. The table `tallies` keeps them by scope and domain, so that a total can be filtered for
//! its reader without counting items.

use std::collections::{BTreeSet, HashMap};

use sea_orm::FromQueryResult;
use versia_entity::{FullReference, Host};

use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    relationships::Circle,
    visibility::{NOT_SUSPENDED, Viewer, author_is_shown},
};

#[derive(FromQueryResult)]
struct Total {
    owner: String,
    name: String,
    total: i64,
}

#[derive(FromQueryResult)]
struct Split {
    seen: i64,
    total: i64,
}

/// The totals of some owners as rows `x`. Further rows correct them for each item that a deletion, a suspension or a new
/// scope has not yet reached.
pub(crate) fn totals_of(owners: &str) -> String {
    let is_shown = author_is_shown();
    // `|| ''` keeps the planners from walking the collection instead of the unfinished work, and `> ''` gives
    // PostgreSQL an index to read that by.
    format!(
        "(SELECT owner, name, scope, domain, total FROM tallies WHERE owner IN ({owners})
         UNION ALL SELECT x.owner, x.name || '', x.scope, x.domain, -1 FROM removals r CROSS JOIN listings x
             WHERE EXISTS (SELECT 1 FROM removals) AND x.author = r.reference AND x.owner IN ({owners})
             AND {NOT_SUSPENDED}
         UNION ALL SELECT x.owner, x.name || '', x.scope, x.domain, CASE WHEN {NOT_SUSPENDED} THEN 1 ELSE -1 END
             FROM recounts r CROSS JOIN listings x
             WHERE EXISTS (SELECT 1 FROM recounts) AND r.author > '' AND x.author = r.author AND x.owner IN ({owners})
             AND ((x.owner, x.id) > (r.owner, r.id)) <> ({NOT_SUSPENDED})
         UNION ALL SELECT x.owner, x.name || '', CASE WHEN d.step < 0 THEN x.scope ELSE r.scope END, x.domain, d.step
             FROM rescopes r CROSS JOIN listings x CROSS JOIN (SELECT -1 AS step UNION ALL SELECT 1) d
             WHERE EXISTS (SELECT 1 FROM rescopes) AND r.guard > '' AND x.guard = r.guard AND x.owner IN ({owners})
             AND x.scope <> r.scope AND {is_shown}) x"
    )
}

impl Db {
    /// The number of items that the viewer sees in a collection.
    pub async fn collection_total(&self, owner: &str, name: &str, viewer: &Viewer) -> Result<u64> {
        let mut sql = sql!("", owner, name);
        let (in_scope, unblocked) = (viewer.in_scope(&mut sql), viewer.unblocked());
        let by_scope = format!(
            "SELECT CAST(COALESCE(SUM(CASE WHEN {in_scope} THEN x.total ELSE 0 END), 0) AS BIGINT) AS seen,
                CAST(COALESCE(SUM(x.total), 0) AS BIGINT) AS total
             FROM {} WHERE x.name = $2 AND {unblocked}",
            totals_of("$1")
        );
        let Split { seen, total } = self.one(sql.clone().with(by_scope)).await?.unwrap_or(Split { seen: 0, total: 0 });
        let Some(grantee) = viewer.grantee().filter(|_| seen < total) else {
            return Ok(seen.unsigned_abs());
        };
        let me = sql.bind(grantee);
        // `|| ''` keeps SQLite from walking the collection instead of the viewer's grants.
        let granted = format!(
            "SELECT COUNT(*) FROM (
                 SELECT x.author, x.domain, COALESCE((SELECT scope FROM rescopes WHERE guard = x.guard), x.scope) AS scope
                 FROM grants g CROSS JOIN listings x
                 WHERE g.grantee = {me} AND x.guard = g.reference AND x.owner || '' = $1 AND x.name = $2
             ) x WHERE NOT {in_scope} AND {unblocked} AND {}",
            author_is_shown()
        );
        Ok(seen.unsigned_abs() + self.count(sql.with(granted)).await?)
    }

    /// The totals of every collection of several entities, by owner and name. Direct items are not counted.
    pub async fn totals(&self, owners: &[FullReference], viewer: &Viewer) -> Result<HashMap<(String, String), u64>> {
        if owners.is_empty() {
            return Ok(HashMap::new());
        }
        let mut sql = Sql::default();
        let (owners, in_scope, unblocked) = (sql.bind_all(owners), viewer.in_scope(&mut sql), viewer.unblocked());
        let query = format!(
            "SELECT x.owner, x.name, CAST(SUM(x.total) AS BIGINT) AS total FROM {}
             WHERE {in_scope} AND {unblocked} GROUP BY x.owner, x.name",
            totals_of(&owners)
        );
        let totals: Vec<Total> = self.all(sql.with(query)).await?;
        Ok(totals.into_iter().map(|row| ((row.owner, row.name), row.total.unsigned_abs())).collect())
    }

    /// The instances that have put something in an entity's collections.
    pub async fn collection_hosts(&self, owner: &FullReference) -> Result<BTreeSet<Host>> {
        let query = "SELECT DISTINCT domain FROM tallies WHERE owner = $1 AND total > 0";
        let hosts: Vec<String> = self.column(sql!(query, owner)).await?;
        hosts.iter().map(|host| Ok(Host::parse(host)?)).collect()
    }

    /// Some of the groups that items of a collection are limited to.
    pub async fn groups_in_collection(&self, owner: &str, name: &str, limit: usize) -> Result<Vec<Circle>> {
        // `0` follows `/`, so the range is of the scopes that begin with `members/`.
        let query = "SELECT DISTINCT scope FROM tallies WHERE owner = $1 AND name = $2
            AND scope > 'members/' AND scope < 'members0' LIMIT $3";
        let keys: Vec<String> = self.column(sql!(query, owner, name, limit)).await?;
        Ok(keys.iter().filter_map(|key| Circle::from_key(key)).collect())
    }
}

impl Tx {
    /// Adds items to the totals or takes them off, as far as they meet a condition on a row `x` of `listings`.
    pub(super) async fn adjust_totals(&self, ids: &[i64], sign: i64, only: &str) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let mut sql = sql!("", sign);
        let adjust = format!(
            "INSERT INTO tallies (owner, name, scope, domain, total)
             SELECT x.owner, x.name, x.scope, x.domain, $1 * COUNT(*) FROM listings x
             WHERE x.id IN ({}) AND {only} GROUP BY x.scope, x.domain, x.name, x.owner
             ON CONFLICT (owner, name, scope, domain) DO UPDATE SET total = tallies.total + excluded.total",
            sql.bind_set(ids.iter())
        );
        self.run(sql.with(adjust)).await?;
        self.run(sql!("DELETE FROM tallies WHERE total = 0")).await.map(drop)
    }
}
