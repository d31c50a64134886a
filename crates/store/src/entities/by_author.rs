//! The index of entities by author.
//!
//! An index on `entities` would dirty a page for nearly every arrival. So the table `works` serves as the index, and
//! entities enter it in bulk, which lets those of one author share a page. The *mark* is the last `seq` that it covers,
//! and every query also looks through the few entities above the mark.

use std::collections::HashSet;

use versia_entity::{EntityType, FullReference, Note};

use super::{Filter, Stored, note_totals::note_total, pages::sized_columns};
use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    page::{Page, Window},
    visibility::Viewer,
};

/// Bounds what a query has to look through.
const MAX_UNINDEXED: usize = 1024;
/// Each dirties a page, so this bounds how long indexing holds up its commit.
const MAX_UNINDEXED_AUTHORS: usize = 200;
const MARK_SETTING: &str = "filed";
/// The `seq` up to which entities are indexed.
pub(super) const MARK: &str = "COALESCE((SELECT CAST(value AS BIGINT) FROM settings WHERE name = 'filed'), 0)";
const LAST: &str = "COALESCE((SELECT MAX(seq) FROM entities), 0)";

/// What this process has added since it last indexed.
#[derive(Default)]
pub(crate) struct Arrivals {
    count: usize,
    authors: HashSet<FullReference>,
    /// Until it has, any number may be left from earlier processes.
    has_indexed: bool,
}

impl Arrivals {
    pub fn note(&mut self, author: Option<&FullReference>) {
        self.count += 1;
        self.authors.extend(author.filter(|author| !self.authors.contains(*author)).cloned());
    }

    pub fn are_due(&self) -> bool {
        self.count >= if self.has_indexed { MAX_UNINDEXED } else { 1 } || self.authors.len() >= MAX_UNINDEXED_AUTHORS
    }
}

/// The entities above the mark whose `author` meets a condition, as rows `x`.
pub(crate) fn unindexed(by: &str) -> String {
    // With a limit, neither planner merges this into the outer query, where it might prefer an index of all entities.
    format!(
        "(SELECT seq, reference, kind, domain, author, parent, guard, scope, sort_at FROM entities
          WHERE seq > {MARK} AND author {by} ORDER BY seq LIMIT {}) x",
        i64::MAX
    )
}

impl Db {
    /// A page of a user's entities that pass the filter and that the viewer may see, newest first.
    pub(crate) async fn entities_by_author(
        &self,
        author: &FullReference,
        filter: &Filter,
        viewer: &Viewer,
        window: Window,
        offset: u64,
    ) -> Result<Page<Stored>> {
        let (start, through) = (window.start(), offset.saturating_add(window.rows() as u64));
        let mut sql = sql!("", author, window.rows(), offset, through, start.at, start.seq);
        let (wanted, sees) = (filter.condition(&mut sql), viewer.sees_entity(&mut sql));
        let of_kind = filter.kind.as_ref().map_or("TRUE".into(), |kind| format!("w.kind = {}", sql.bind(kind)));
        let (columns, unindexed) = (sized_columns(), unindexed("= $1"));
        // Each entity is tested in a scalar subquery, so that the order of `works` drives the query.
        let query = format!(
            "SELECT {columns} FROM entities x WHERE x.seq IN (SELECT seq FROM (
                SELECT * FROM (
                    SELECT w.sort_at, w.seq FROM works w
                    WHERE w.author = $1 AND {of_kind} AND (w.sort_at, w.seq) < ($5, $6)
                        AND (SELECT {wanted} AND {sees} FROM entities x WHERE x.seq = w.seq)
                    ORDER BY w.sort_at DESC, w.seq DESC LIMIT $4
                ) f UNION ALL
                SELECT x.sort_at, x.seq FROM {unindexed} WHERE (x.sort_at, x.seq) < ($5, $6) AND {wanted} AND {sees}
             ) u ORDER BY sort_at DESC, seq DESC LIMIT $2 OFFSET $3)"
        );
        let mut found = self.sized(sql.with(query)).await?;
        found.sort_unstable_by_key(|it| std::cmp::Reverse(it.stored.cursor()));
        self.entity_page(found, viewer, window).await
    }

    /// Some of a user's notes that the viewer may see, newest first, and the number of all those.
    pub async fn notes_by(
        &self,
        author: &FullReference,
        viewer: &Viewer,
        offset: u64,
        limit: usize,
    ) -> Result<(Vec<Stored>, u64)> {
        let filter = Filter { kind: Some(EntityType::of::<Note>()), ..Filter::default() };
        let notes = self.entities_by_author(author, &filter, viewer, Window::first(limit), offset).await?.items;
        Ok((notes, self.count(note_total(author, viewer)).await?))
    }
}

impl Tx {
    /// Indexes every entity above the mark. A commit does so by itself once there are enough.
    pub async fn index_by_author(&self) -> Result<()> {
        self.arrivals.replace(Arrivals { has_indexed: true, ..Arrivals::default() });
        if self.exists(sql!(format!("SELECT 1 WHERE {MARK} < {LAST}"))).await? {
            self.add_to_index(sql!(format!("seq > {MARK}"))).await?;
            self.mark_all_indexed().await?;
        }
        Ok(())
    }

    /// After a deletion: the next entity may be numbered on from the highest that is left, and must be above the mark.
    pub(crate) async fn lower_mark(&self) -> Result<()> {
        if self.exists(sql!(format!("SELECT 1 WHERE {MARK} > {LAST}"))).await? {
            self.mark_all_indexed().await?;
        }
        Ok(())
    }

    async fn mark_all_indexed(&self) -> Result<()> {
        let last = self.count(sql!(format!("SELECT {LAST}"))).await?;
        self.put_setting(MARK_SETTING, &last.to_string()).await
    }

    /// Takes an entity out before it is changed or deleted.
    pub(crate) async fn unindex(&self, reference: &FullReference) -> Result<()> {
        let delete = "DELETE FROM works WHERE (author, kind, sort_at, seq) IN
            (SELECT author, kind, sort_at, seq FROM entities WHERE reference = $1)";
        if self.run(sql!(delete, reference)).await? > 0 {
            self.count_notes(sql!("reference = $1", reference), '-').await?;
            let spent = "DELETE FROM note_totals
                WHERE author = (SELECT author FROM entities WHERE reference = $1) AND total = 0";
            self.run(sql!(spent, reference)).await?;
        }
        Ok(())
    }

    /// Puts it back after a change.
    pub(crate) async fn reindex(&self, reference: &FullReference) -> Result<()> {
        self.add_to_index(sql!(format!("reference = $1 AND seq <= {MARK}"), reference)).await
    }

    /// `which` is a condition on `entities`.
    async fn add_to_index(&self, which: Sql) -> Result<()> {
        let insert = format!(
            "INSERT INTO works (author, kind, sort_at, seq)
             SELECT author, kind, sort_at, seq FROM entities WHERE {} AND author IS NOT NULL",
            which.text
        );
        if self.run(which.clone().with(insert)).await? > 0 {
            self.count_notes(which, '+').await?;
        }
        Ok(())
    }
}
