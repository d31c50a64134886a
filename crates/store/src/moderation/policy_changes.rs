//! The domains whose policy the latest revisions changed, so that a process need not read all policies again.

use sea_orm::FromQueryResult;
use versia_entity::Domain;

use super::Standing;
use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
};

/// A process that is further behind than this reads all policies again.
const KEPT_REVISIONS: i64 = 1000;

#[derive(FromQueryResult)]
struct ChangeRow {
    domain: String,
    policy: Option<String>,
}

impl Db {
    /// The domains whose policy has changed since a [revision](Db::revision), each with the one that it has now.
    /// `None` if that is too long ago to tell.
    pub async fn policy_changes(&self, since: i64) -> Result<Option<Vec<(Domain, Option<Standing>)>>> {
        let query = "SELECT c.domain, (SELECT p.policy FROM policies p WHERE p.domain = c.domain) AS policy
            FROM policy_changes c WHERE c.revision > $1";
        let rows: Vec<ChangeRow> = self.all(sql!(query, since)).await?;
        // Read last, since revisions may have been forgotten meanwhile.
        if self.revision().await? - since > KEPT_REVISIONS {
            return Ok(None);
        }
        let read = |row: ChangeRow| Ok((Domain::parse(&row.domain)?, row.policy.as_deref().map(Standing::named)));
        rows.into_iter().map(read).collect::<Result<_>>().map(Some)
    }
}

impl Tx {
    pub(super) async fn log_policy_changes(&self, domains: impl Iterator<Item = &Domain>) -> Result<()> {
        let next = self.revision().await? + 1;
        self.run(sql!("DELETE FROM policy_changes WHERE revision <= $1", next - KEPT_REVISIONS)).await?;
        let rows = domains.map(|domain| vec![next.value(), domain.value()]).collect();
        self.insert_rows("INSERT INTO policy_changes (revision, domain)", rows, "ON CONFLICT DO NOTHING").await
    }
}
