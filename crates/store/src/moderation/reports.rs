//! The moderation queue.

use sea_orm::FromQueryResult;

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
};

/// An entry in the moderation queue.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Report {
    /// Its number.
    pub id: i64,
    /// The instance that it came from.
    pub domain: String,
    /// What was reported and why, as JSON.
    pub content: Vec<u8>,
    /// Whether a moderator has dealt with it.
    pub resolved: bool,
    /// When it arrived.
    pub received_at: i64,
}

impl Db {
    pub(crate) async fn newest<T: FromQueryResult>(
        &self,
        rows: &str,
        window: Window,
        id: fn(&T) -> i64,
    ) -> Result<Page<T>> {
        let query = format!("SELECT * FROM {rows} id < $1 ORDER BY id DESC LIMIT $2");
        Ok(window.page(self.all(sql!(query, window.below_row(), window.rows())).await?, |row| Cursor::row(id(row))))
    }

    /// A page of reports: all of them, or the resolved or unresolved ones.
    pub async fn reports(&self, resolved: Option<bool>, window: Window) -> Result<Page<Report>> {
        let wanted = match resolved {
            None => "TRUE",
            Some(true) => "resolved",
            Some(false) => "NOT resolved",
        };
        let sizes = format!(
            "SELECT CAST(LENGTH(content) AS BIGINT) FROM reports WHERE {wanted} AND id < $1 ORDER BY id DESC LIMIT $2"
        );
        let sizes: Vec<i64> = self.column(sql!(sizes, window.below_row(), window.limit)).await?;
        let window = window.within(sizes.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)));
        self.newest(&format!("reports WHERE {wanted} AND"), window, |report: &Report| report.id).await
    }

    /// The number of unresolved reports, from one instance or from all.
    pub async fn open_reports(&self, domain: Option<&str>) -> Result<u64> {
        self.count(match domain {
            Some(domain) => sql!("SELECT COUNT(*) FROM reports WHERE domain = $1 AND NOT resolved", domain),
            None => sql!("SELECT COUNT(*) FROM reports WHERE NOT resolved"),
        })
        .await
    }
}

impl Tx {
    /// Files a report and returns its number, unless one with the same digest is already there.
    pub async fn add_report(&self, digest: &str, domain: &str, content: &[u8], now: i64) -> Result<Option<i64>> {
        let insert =
            "INSERT INTO reports (digest, domain, content, resolved, received_at) VALUES ($1, $2, $3, FALSE, $4)
            ON CONFLICT DO NOTHING RETURNING id";
        self.changing().value(sql!(insert, digest, domain, content, now)).await
    }

    /// Marks a report as dealt with or not, and returns it.
    pub async fn resolve_report(&self, id: i64, resolved: bool) -> Result<Option<Report>> {
        self.run(sql!("UPDATE reports SET resolved = $2 WHERE id = $1", id, resolved)).await?;
        self.one(sql!("SELECT * FROM reports WHERE id = $1", id)).await
    }

    pub(crate) async fn keep_newest(&self, table: &str, count: i64) -> Result<()> {
        self.run(sql!(format!("DELETE FROM {table} WHERE id <= (SELECT MAX(id) FROM {table}) - $1"), count))
            .await
            .map(drop)
    }
}
