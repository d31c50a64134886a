//! The shape of threads, read from the collections of replies. Nothing here is filtered for a reader.

use std::collections::{HashMap, HashSet};

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result,
    collections::HIDDEN_REPLIES,
    engine::sql::{Sql, sql},
};

/// One note's answer to another.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Reply {
    /// The answer.
    pub note: String,
    /// What it answers, which need not be stored.
    pub parent: String,
    /// The answer's time.
    pub sort_at: i64,
    /// The answer's place in the order of arrival.
    pub seq: i64,
    /// The collection that lists it: `replies`, or [`HIDDEN_REPLIES`].
    pub name: String,
}

#[derive(FromQueryResult)]
struct Quote {
    note: String,
    quoted: String,
}

// `|| ''` keeps the planners from the index of all replies, and `OFFSET 0` keeps PostgreSQL from joining all of them.
impl Db {
    /// What a note answers, what that one answers, and so on.
    pub async fn replies_above(&self, note: &FullReference, limit: usize) -> Result<Vec<Reply>> {
        let is_reply = format!("l.name || '' IN ('replies', '{HIDDEN_REPLIES}')");
        let step = self.step(&format!("l.cause = t.parent AND {is_reply}"));
        let query = format!(
            "WITH RECURSIVE t(note, parent, sort_at, seq, name, depth) AS (
                 SELECT item, owner, sort_at, seq, name, 1 FROM listings l WHERE cause = $1 AND {is_reply}
                 UNION ALL SELECT l.item, l.owner, l.sort_at, l.seq, l.name, t.depth + 1 FROM {step} AND t.depth < $2
             ) SELECT note, parent, sort_at, seq, name FROM t ORDER BY depth"
        );
        let mut chain: Vec<Reply> = self.all(sql!(query, note, limit)).await?;
        // Notes can answer each other in a circle.
        let mut seen = HashSet::from([note.to_string()]);
        chain.truncate(chain.iter().take_while(|reply| seen.insert(reply.parent.clone())).count());
        Ok(chain)
    }

    /// The answers to a note, the answers to those, and so on, the nearest first.
    pub async fn replies_below(&self, note: &FullReference, limit: usize) -> Result<Vec<Reply>> {
        // A note answers one other at most, so any circle goes through the first.
        let step = self.step(&format!("l.owner = t.note AND l.name IN ('replies', '{HIDDEN_REPLIES}')"));
        let [shown, hidden] = [("replies", limit), (HIDDEN_REPLIES, limit / 10)].map(|(name, limit)| {
            format!(
"SELECT * FROM (SELECT item, owner, sort_at, seq, name FROM listings WHERE owner = $1 AND name = '{name}'
                 ORDER BY sort_at, seq LIMIT {limit}) l"
)
        });
        let query = format!(
            "WITH RECURSIVE t(note, parent, sort_at, seq, name) AS (
                 {shown} UNION ALL {hidden}
                 UNION ALL SELECT l.item, l.owner, l.sort_at, l.seq, l.name FROM {step} AND l.item <> $1
             ) SELECT note, parent, sort_at, seq, name FROM t LIMIT $2"
        );
        self.all(sql!(query, note, limit)).await
    }

    /// Joins each row `t` to the items `l` that meet a condition, and ends in a `WHERE` clause.
    fn step(&self, condition: &str) -> String {
        match self.is_postgres() {
            true => format!("t, LATERAL (SELECT * FROM listings l WHERE {condition} OFFSET 0) l WHERE TRUE"),
            false => format!("t CROSS JOIN listings l WHERE {condition}"),
        }
    }

    /// What those of the notes quote that do.
    pub async fn quoted_by(&self, notes: &[&str]) -> Result<HashMap<String, FullReference>> {
        if notes.is_empty() {
            return Ok(HashMap::new());
        }
        let mut sql = Sql::default();
        let notes = sql.bind_set(notes.iter());
        let query = format!(
            "SELECT item AS note, owner AS quoted FROM listings WHERE cause IN ({notes}) AND name || '' = 'quotes'"
        );
        let quotes: Vec<Quote> = self.all(sql.with(query)).await?;
        quotes.into_iter().map(|quote| Ok((quote.note, FullReference::parse(&quote.quoted)?))).collect()
    }
}
