//! Full-text search, on SQLite's FTS5 and on PostgreSQL's `tsvector`.
//!
//! FTS5 gives its matches newest first. PostgreSQL's index gives them all at once and in no order, which for a common
//! word would take longer the more notes there are. So there each row also has a term for its *block* of entities, and a
//! search goes back through more and more blocks at a time until it has enough.

use std::{collections::BTreeSet, ops::Range};

use versia_entity::{Body, Note};

use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
    visibility::{IS_LISTED, Viewer},
};

const BLOCK: i64 = 4096;
/// The rows that PostgreSQL reads in order before it turns to the index. They fill the page for a very common word.
const NEWEST: i64 = 1024;
const MAX_BLOCKS_AT_ONCE: i64 = 256;

impl Db {
    pub(super) fn terms_key(&self) -> &'static str {
        if self.is_postgres() { "seq" } else { "rowid" }
    }

    /// The `seq` of the entities in a range that have all the terms, highest first.
    pub async fn search(&self, terms: &BTreeSet<String>, range: Range<i64>, limit: usize) -> Result<Vec<i64>> {
        // Terms have no quotes, but this must not depend on it.
        let quoted = |quote: char| {
            Vec::from_iter(terms.iter().map(|term| format!("{quote}{}{quote}", term.replace([quote, '\\', '\0'], ""))))
        };
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        if self.is_postgres() {
            return self.search_by_blocks(&quoted('\'').join(" & "), range, limit).await;
        }
        let query = "SELECT rowid FROM search_terms WHERE search_terms MATCH $1 AND rowid >= $2 AND rowid < $3
            ORDER BY rowid DESC LIMIT $4";
        self.column(sql!(query, quoted('"').join(" "), range.start, range.end, limit)).await
    }

    async fn search_by_blocks(&self, terms: &str, range: Range<i64>, limit: usize) -> Result<Vec<i64>> {
        let top = self.count(sql!("SELECT MAX(seq) FROM search_terms WHERE seq < $1", range.end)).await?.cast_signed();
        let newest = "SELECT seq FROM (SELECT seq, terms FROM search_terms WHERE seq <= $2 AND seq > $3 ORDER BY seq DESC OFFSET 0) x
            WHERE terms @@ CAST($1 AS TSQUERY) ORDER BY seq DESC LIMIT $4";
        let mut found: Vec<i64> = self.column(sql!(newest, terms, top, top - NEWEST, limit)).await?;
        let (mut top, mut count) = (top - NEWEST, 2);
        while found.len() < limit && top >= range.start.max(1) {
            let first = (top / BLOCK - count + 1).max(range.start / BLOCK);
            let blocks = Vec::from_iter((first..=top / BLOCK).map(|block| format!("'#{block}'"))).join(" | ");
            // `+ 0` keeps the planner to the index of terms.
            let query = "SELECT seq FROM search_terms WHERE terms @@ CAST($1 AS TSQUERY) AND seq + 0 <= $2 ORDER BY seq + 0 DESC LIMIT $3";
            found.extend(
                self.column::<i64>(sql!(query, format!("{terms} & ({blocks})"), top, limit - found.len())).await?,
            );
            (top, count) = (first * BLOCK - 1, MAX_BLOCKS_AT_ONCE.min(count * 8));
        }
        found.retain(|seq| range.contains(seq));
        Ok(found)
    }

    /// Those of the notes that a search may show to the viewer, in the order given. Unless they are `own`, which is to
    /// say written by the viewer or to them, their authors must be indexable.
    pub async fn findable(&self, seqs: &[i64], viewer: &Viewer, own: bool) -> Result<Vec<i64>> {
        let mut sql = sql!("", Note::TYPE, viewer.grantee(), own);
        let condition = format!(
            "x.kind || '' = $1 AND (x.author = $2 OR ({IS_LISTED}
             AND ($3 OR EXISTS (SELECT 1 FROM indexable_users i WHERE i.reference = x.author)))) AND {}",
            viewer.is_offered(&mut sql)
        );
        self.seqs_where(seqs, sql.with(condition)).await
    }

    /// The first names of hashtags that begin in a given way.
    pub async fn hashtags_from(&self, prefix: &str, limit: usize) -> Result<Vec<String>> {
        // Each step skips to the next name, however many notes have this one.
        let query = "WITH RECURSIVE found(name, place) AS (
                SELECT (SELECT MIN(name) FROM hashtags WHERE name >= $1), 1
                UNION ALL SELECT (SELECT MIN(h.name) FROM hashtags h WHERE h.name > found.name), place + 1
                FROM found WHERE name IS NOT NULL AND place < $2
            ) SELECT name FROM found WHERE name IS NOT NULL";
        let names: Vec<String> = self.column(sql!(query, prefix, limit)).await?;
        Ok(names.into_iter().filter(|name| name.starts_with(prefix)).collect())
    }
}

impl Tx {
    pub(super) async fn add_terms(&self, entries: Vec<(i64, &BTreeSet<String>)>) -> Result<()> {
        let row = |(seq, terms): (i64, &BTreeSet<String>)| {
            let block = self.is_postgres().then(|| format!("#{}", seq / BLOCK));
            vec![seq.value(), Vec::from_iter(terms.iter().chain(&block).map(String::as_str)).join(" ").value()]
        };
        let insert = match self.is_postgres() {
            true => {
                "INSERT INTO search_terms (seq, terms)
                 SELECT column1, array_to_tsvector(string_to_array(column2, ' ')) FROM (VALUES $rows) AS given"
            }
            false => "INSERT INTO search_terms (rowid, terms) VALUES $rows",
        };
        self.insert_rows(insert, entries.into_iter().filter(|(_, terms)| !terms.is_empty()).map(row).collect()).await
    }
}
