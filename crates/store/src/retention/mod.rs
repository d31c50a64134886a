//! Pruning. What to prune is found outside the writer, and pruned in small writes that check again.

use sea_orm::{FromQueryResult, TryGetable};
use versia_entity::{Domain, FullReference};

use crate::{
    Db, Result, Store, Tx,
    engine::sql::{Bind, Sql, sql},
    entities::{Budget, SELECT, Stored, on_domain},
    page::Cursor,
    relationships::Circle,
};

const BATCH: usize = 500;
/// Beyond this many, the oldest fetches of missing entities are dropped.
const MAX_FETCH_JOBS: usize = 100_000;
/// Payloads are numbered in the order of time, so a scan can stop at the first that is younger than `$1`.
const FIRST_YOUNG_PAYLOAD: &str =
    "COALESCE((SELECT id FROM payloads WHERE created_at >= $1 ORDER BY id LIMIT 1), 9223372036854775807)";

/// Something that is pruned by age.
#[derive(Clone, Copy, Debug)]
pub enum Sweep {
    /// Events, except the latest, which keeps the numbering.
    Events,
    /// What remains of a Delete, an Unfollow or a Federate from a peer. Local tombstones stay, so that no id is used twice.
    Tombstones,
    /// Deliveries that are delivered or failed.
    FinishedDeliveries,
    /// Deliveries that are still queued: they fail.
    OverdueDeliveries,
    /// Payloads without deliveries.
    Payloads,
    /// Bodies that are out, and those of deleted entities that could not be delivered.
    Bodies,
    /// Reports that are resolved.
    Reports,
    /// Jobs that were given up.
    Jobs,
    /// Peers of which nothing is stored.
    Peers,
}

impl Store {
    /// Prunes one batch of what is older than `before`. Returns whether there was any.
    pub async fn sweep(&self, what: Sweep, before: i64) -> Result<bool> {
        let delete = |table: &str| format!("DELETE FROM {table}");
        match what {
            Sweep::Events => self.prune_events(before, BATCH).await,
            Sweep::Tombstones => {
                let grants = "DELETE FROM grants WHERE NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = grants.reference) AND";
                let remote =
                    "at < $1 AND reference NOT LIKE (SELECT value || ':%' FROM settings WHERE name = 'domain')";
                let left = "state = 0 AND NOT wanted AND requested_at > 0 AND requested_at < $1";
                let unfetched = "name = 'announced' AND rank < $1 AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference = slots.subject)";
                Ok(self
                    .sweep_rows::<String>("tombstones", "reference", remote, before, delete("tombstones"), Some(grants))
                    .await?
                    || self.sweep_rows::<String>("edges", "member", left, before, delete("edges"), None).await?
                    || self.sweep_rows::<String>("slots", "subject", unfetched, before, delete("slots"), None).await?)
            }
            Sweep::FinishedDeliveries => {
                let old = format!("payload < {FIRST_YOUNG_PAYLOAD} AND state <> 0 AND due_at < $1");
                self.sweep_rows::<i64>("deliveries", "id", &old, before, delete("deliveries"), None).await
            }
            Sweep::OverdueDeliveries => {
                let fail = format!(
                    "UPDATE deliveries SET state = 2, due_at = {}, last_error = COALESCE(last_error, 'the peer was down for as long as deliveries are tried')",
                    crate::now()
                );
                self.sweep_rows::<i64>("deliveries", "id", "state = 0 AND queued_at < $1", before, fail, None).await
            }
            Sweep::Payloads => {
                let old = format!(
                    "id < {FIRST_YOUNG_PAYLOAD} AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = payloads.id)"
                );
                self.sweep_rows::<i64>("payloads", "id", &old, before, delete("payloads"), None).await
            }
            Sweep::Bodies => {
                let spent = "$1 > 0 AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.payload = bodies.payload AND (d.state + 0 = 0
                    OR (d.state + 0 = 2 AND NOT EXISTS (SELECT 1 FROM payloads p JOIN tombstones t ON t.reference = p.sequence
                        WHERE p.id = bodies.payload AND p.kind <> 'Delete'))))";
                self.sweep_rows::<i64>("bodies", "payload", spent, before, delete("bodies"), None).await
            }
            Sweep::Reports => {
                self.sweep_rows::<i64>(
                    "reports",
                    "id",
                    "resolved AND received_at < $1",
                    before,
                    delete("reports"),
                    None,
                )
                .await
            }
            Sweep::Jobs => {
                let excess = format!(
                    "SELECT due_at FROM jobs WHERE due_at IS NOT NULL AND task || '' = 'fetch'
                     ORDER BY due_at DESC LIMIT 1 OFFSET {MAX_FETCH_JOBS}"
                );
                let old = format!("((due_at IS NULL AND queued_at < $1) OR (task = 'fetch' AND due_at < ({excess})))");
                self.sweep_rows::<String>("jobs", "subject", &old, before, delete("jobs"), None).await
            }
            Sweep::Peers => {
                let unused = "due_at IS NULL AND COALESCE(last_success_at, 0) < $1
                    AND NOT EXISTS (SELECT 1 FROM instances i WHERE i.domain = peers.domain AND i.fetched_at >= $1)
                    AND NOT EXISTS (SELECT 1 FROM policies p WHERE p.domain = peers.domain)
                    AND NOT EXISTS (SELECT 1 FROM deliveries d WHERE d.domain = peers.domain AND d.state = 2)
                    AND NOT EXISTS (SELECT 1 FROM edges e WHERE e.member > peers.domain || ':' AND e.member < peers.domain || ';')
                    AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.reference > peers.domain || ':' AND e.reference < peers.domain || ';')";
                let metadata = "DELETE FROM instances WHERE fetched_at < $1 AND";
                self.sweep_rows::<String>("peers", "domain", unused, before, delete("peers"), Some(metadata)).await
            }
        }
    }

    /// Runs `action` on a batch of the rows that meet `condition`, and `also` on the rows of another table with their keys.
    pub(crate) async fn sweep_rows<K: TryGetable + Bind>(
        &self,
        table: &str,
        key: &str,
        condition: &str,
        before: i64,
        action: String,
        also: Option<&str>,
    ) -> Result<bool> {
        let keys: Vec<K> = self
            .read()
            .column(sql!(format!("SELECT {key} FROM {table} WHERE {condition} LIMIT {BATCH}"), before))
            .await?;
        if keys.is_empty() {
            return Ok(false);
        }
        let mut sql = sql!("", before);
        let these = format!("{key} IN ({})", sql.bind_all(keys));
        let texts =
            [Some(format!("{action} WHERE {these} AND {condition}")), also.map(|also| format!("{also} {these}"))];
        let statements: Vec<_> = texts.into_iter().flatten().map(|text| sql.clone().with(text)).collect();
        self.write(async move |tx| {
            for statement in &statements {
                tx.run(statement.clone()).await?;
            }
            Ok(true)
        })
        .await
    }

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

#[derive(FromQueryResult)]
struct Candidate {
    reference: String,
    sort_at: i64,
    seq: i64,
}

/// An entity is kept if it is in a local collection (a mention, a reply to or like of a local note), if something local
/// is in one of its own or hangs on it, if it is the author of anything, or if it is a custom one sent to this instance alone.
fn prunable(sql: &mut Sql, local: &Domain, before: i64) -> String {
    let (before, here, local_owner) = (sql.bind(before), sql.bind(local), on_domain(sql, "l.owner || ''", local));
    format!(
        "x.sort_at < {before} AND x.checked_at < {before} AND x.domain <> {here}
         AND NOT (x.scope = 'direct' AND x.kind <> 'Note' AND x.parent IS NULL)
         AND NOT EXISTS (SELECT 1 FROM listings l WHERE l.cause = x.reference AND {local_owner})
         AND NOT EXISTS (SELECT 1 FROM tallies t WHERE t.owner = x.reference AND t.domain = {here})
         AND NOT EXISTS (SELECT 1 FROM entities e WHERE e.parent = x.reference AND e.domain = {here})
         AND NOT EXISTS (SELECT 1 FROM works w WHERE w.author = x.reference)
         AND NOT EXISTS (SELECT 1 FROM listings l WHERE l.author = x.reference)"
    )
}

#[derive(FromQueryResult)]
struct Pair {
    circle: String,
    member: String,
}

impl Db {
    /// Some of the stored entities of a domain.
    pub async fn entities_of_domain(&self, domain: &Domain, limit: usize) -> Result<Vec<Stored>> {
        let mut sql = sql!("", limit);
        let wanted = on_domain(&mut sql, "x.reference", domain);
        self.stored(sql.with(format!("{SELECT} WHERE {wanted} LIMIT $1"))).await
    }

    /// The stored peers that are `domain` or below it.
    pub async fn peers_under(&self, domain: &Domain) -> Result<Vec<Domain>> {
        let query = "SELECT domain FROM peers WHERE domain = $1 OR domain LIKE $2";
        let names: Vec<String> = self.column(sql!(query, domain, format!("%.{domain}"))).await?;
        Ok(names
            .iter()
            .filter_map(|name| Domain::parse(name).ok())
            .filter(|name| name.ancestors().any(|above| *domain == above))
            .collect())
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

    /// Removes some of the follows and subscriptions from and to a domain, and returns how many.
    pub async fn delete_relationships_of_domain(&self, domain: &Domain, limit: usize) -> Result<usize> {
        let mut removed = 0;
        for (column, prefix) in [("member", ""), ("circle", "followers/"), ("circle", "members/")] {
            let query = format!("SELECT circle, member FROM edges WHERE {column} > $1 AND {column} < $2 LIMIT $3");
            for pair in
                self.all::<Pair>(sql!(query, format!("{prefix}{domain}:"), format!("{prefix}{domain};"), limit)).await?
            {
                if let (Some(circle), Ok(member)) = (Circle::from_key(&pair.circle), FullReference::parse(&pair.member))
                {
                    self.remove_from_collections(&circle.pair(&member)).await?;
                }
                self.run(sql!("DELETE FROM edges WHERE circle = $1 AND member = $2", pair.circle, pair.member)).await?;
                removed += 1;
            }
        }
        Ok(removed)
    }
}
