//! The number of each user's notes, by scope. It reaches as far as the [index by author](super::by_author).

use versia_entity::{Body, FullReference, Note};

use super::by_author::{MARK, unindexed};
use crate::{
    Result, Tx,
    engine::sql::{Sql, sql},
    visibility::{NOT_SUSPENDED, Viewer},
};

/// One statement, so that indexing in between cannot count a note twice.
pub(super) fn note_total(author: &FullReference, viewer: &Viewer) -> Sql {
    let mut sql = sql!("", author, Note::TYPE);
    let (sees, unindexed) = (viewer.sees_entity(&mut sql), unindexed("= $1"));
    let in_scope = if viewer.grantee() == Some(author) { "TRUE".into() } else { viewer.in_scope(&mut sql) };
    let shown =
        if matches!(viewer, Viewer::Node) { "TRUE".into() } else { [viewer.unblocked(), NOT_SUSPENDED].join(" AND ") };
    // Notes outside the viewer's scopes count if they are granted.
    let granted = viewer.grantee().map_or("0".into(), |grantee| {
        format!(
            "CASE WHEN EXISTS (SELECT 1 FROM note_totals x WHERE x.author = $1 AND NOT {in_scope})
             THEN (SELECT COUNT(*) FROM grants g
                WHERE g.grantee = {} AND (SELECT x.author = $1 AND x.kind = $2 AND x.seq <= {MARK} AND NOT {in_scope}
                    AND {shown} FROM entities x WHERE x.reference = g.reference)) ELSE 0 END",
            sql.bind(grantee)
        )
    });
    sql.with(format!(
        "SELECT (SELECT CAST(COALESCE(SUM(x.total), 0) AS BIGINT) FROM note_totals x
                WHERE x.author = $1 AND {in_scope} AND {shown})
            + {granted}
            + (SELECT COUNT(*) FROM {unindexed} WHERE x.kind = $2 AND {sees})"
    ))
}

impl Tx {
    pub(super) async fn count_notes(&self, mut which: Sql, sign: char) -> Result<()> {
        let note = which.bind(Note::TYPE);
        // `|| ''` keeps the planners from the index of all notes.
        let adjust = format!(
            "INSERT INTO note_totals (author, scope, domain, total)
             SELECT author, scope, domain, {sign}COUNT(*) FROM entities
             WHERE {} AND kind || '' = {note} AND author IS NOT NULL GROUP BY author, scope, domain
             ON CONFLICT (author, scope) DO UPDATE SET total = note_totals.total + excluded.total",
            which.text
        );
        self.run(which.with(adjust)).await.map(drop)
    }
}
