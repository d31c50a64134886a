//! Full-text search, on SQLite's FTS5 and on PostgreSQL's `tsvector`.
//!
//! FTS5 gives its matches newest first. PostgreSQL's index gives them all at once and in no order, which for a common
//! word would take longer the more notes there are. So there each row also has terms for its *block* of entities, and a
//! search goes back through more and more blocks at a time until it has enough.

use std::collections::BTreeSet;

use versia_entity::{Body, Note};

use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
    visibility::{Viewer, is_listed},
};

/// The sizes of blocks. With two, a step names few blocks however far back it goes.
const SMALL: i64 = 4096;
const LARGE: i64 = 32 * SMALL;
/// The size and number of the blocks in each step. The last is repeated.
const STEPS: [(i64, i64); 4] = [(SMALL, 2), (SMALL, 16), (LARGE, 2), (LARGE, 8)];
/// The rows that PostgreSQL reads in order before it turns to the index. They fill the page for a very common word.
const NEWEST: i64 = 1024;

/// Which of the notes that a reader may see a search is for.
#[derive(Clone, Copy, Debug)]
pub struct Findable {
    /// Of those that the reader wrote or is mentioned in, the ones with a lower `seq`.
    pub own_below: i64,
    /// Whether also the others, as far as their authors are indexable.
    pub of_others: bool,
}

fn block_term(size: i64, block: i64) -> String {
    format!("#{size}:{block}")
}

impl Db {
    pub(super) fn terms_key(&self) -> &'static str {
        if self.is_postgres() { "seq" } else { "rowid" }
    }

    /// The `seq` of the entities below a given one that have all the terms, highest first.
    pub async fn search(&self, terms: &BTreeSet<String>, below: i64, limit: usize) -> Result<Vec<i64>> {
        // Terms have no quotes, but this must not depend on it.
        let quoted = |quote: char| {
            Vec::from_iter(terms.iter().map(|term| format!("{quote}{}{quote}", term.replace([quote, '\\', '\0'], ""))))
        };
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        if self.is_postgres() {
            return self.search_by_blocks(&quoted('\'').join(" & "), below, limit).await;
        }
        let query =
            "SELECT rowid FROM search_terms WHERE search_terms MATCH $1 AND rowid < $2 ORDER BY rowid DESC LIMIT $3";
        self.column(sql!(query, quoted('"').join(" "), below, limit)).await
    }

    async fn search_by_blocks(&self, terms: &str, below: i64, limit: usize) -> Result<Vec<i64>> {
        let top = self.count(sql!("SELECT MAX(seq) FROM search_terms WHERE seq < $1", below)).await?.cast_signed();
        let newest = "SELECT seq FROM (SELECT seq, terms FROM search_terms WHERE seq <= $2 AND seq > $3 ORDER BY seq DESC OFFSET 0) x
            WHERE terms @@ CAST($1 AS TSQUERY) ORDER BY seq DESC LIMIT $4";
        let mut found: Vec<i64> = self.column(sql!(newest, terms, top, top - NEWEST, limit)).await?;
        let mut top = top - NEWEST;
        for &(size, count) in STEPS.iter().chain(STEPS[STEPS.len() - 1..].iter().cycle()) {
            if found.len() >= limit || top < 1 {
                break;
            }
            let first = (top / size - count + 1).max(0);
            let blocks =
                Vec::from_iter((first..=top / size).map(|block| format!("'{}'", block_term(size, block)))).join(" | ");
            // `+ 0` keeps the planner to the index of terms.
            let query = "SELECT seq FROM search_terms WHERE terms @@ CAST($1 AS TSQUERY) AND seq + 0 <= $2 ORDER BY seq + 0 DESC LIMIT $3";
            found.extend(
                self.column::<i64>(sql!(query, format!("{terms} & ({blocks})"), top, limit - found.len())).await?,
            );
            top = first * size - 1;
        }
        Ok(found)
    }

    /// Those of the notes that a search may show to the viewer, in the order given.
    pub async fn findable(&self, seqs: &[i64], viewer: &Viewer, wanted: Findable) -> Result<Vec<i64>> {
        let mut sql = sql!("", Note::TYPE, viewer.grantee(), wanted.own_below, wanted.of_others);
        let (is_listed, offered) = (is_listed("x.reference"), viewer.is_offered(&mut sql));
        // `|| ''` keeps the planners from walking all of the viewer's mentions.
        let condition = format!(
            "x.kind || '' = $1 AND (x.author = $2 OR {is_listed}) AND {offered} AND CASE
             WHEN x.author = $2 OR (SELECT 1 FROM listings m
                 WHERE m.cause = x.reference AND m.owner || '' = $2 AND m.name || '' = 'mentions' LIMIT 1) = 1
             THEN x.seq + 0 < $3
             ELSE $4 AND (SELECT 1 FROM indexable_users i WHERE i.reference = x.author LIMIT 1) = 1 END"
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
            let sizes: &[_] = if self.is_postgres() { &[SMALL, LARGE] } else { &[] };
            let blocks = Vec::from_iter(sizes.iter().map(|size| block_term(*size, seq / size)));
            vec![seq.value(), Vec::from_iter(terms.iter().chain(&blocks).map(String::as_str)).join(" ").value()]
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
