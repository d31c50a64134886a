//! Filtering, searching and sorting records.

use std::{
    collections::HashMap,
    ops::{Bound, Range},
};

use sea_orm::FromQueryResult;
use versia_records::{Condition, Filter, Position, Query};

use super::imports;
use crate::{
    Db, Result,
    engine::sql::{Sql, sql},
    page::fitting,
};

/// A filter with fewer matches than this is cheaper to start from than the order is.
const FEW: u64 = 4000;

#[derive(FromQueryResult)]
struct Row {
    seq: i64,
    key: Option<Vec<u8>>,
    size: i64,
}

#[derive(FromQueryResult)]
struct Body {
    seq: i64,
    body: Vec<u8>,
}

impl Db {
    fn contains(&self, sql: &mut Sql, haystack: &str, needle: &[u8]) -> String {
        match self.is_postgres() {
            true => format!("position({} IN {haystack}) > 0", sql.bind(needle)),
            false => format!("instr({haystack}, {}) > 0", sql.bind(needle)),
        }
    }

    fn meets(&self, sql: &mut Sql, value: &str, condition: &Condition) -> String {
        match condition {
            Condition::OneOf(values) => format!("{value} IN ({})", sql.bind_all(values)),
            Condition::Contains(needle) if needle.is_empty() => "TRUE".into(),
            Condition::Contains(needle) => self.contains(sql, &format!("substr({value}, 2)"), needle),
            Condition::Within(low, high) => {
                let mut side = |bound: &Bound<Vec<u8>>, sign: char| match bound {
                    Bound::Included(end) => format!("{value} {sign}= {}", sql.bind(end)),
                    Bound::Excluded(end) => format!("{value} {sign} {}", sql.bind(end)),
                    Bound::Unbounded => "TRUE".into(),
                };
                format!("{} AND {}", side(low, '>'), side(high, '<'))
            }
        }
    }

    /// Whether the row `alias` of `record_keys` passes a filter.
    fn passes(&self, sql: &mut Sql, alias: &str, filter: &Filter) -> String {
        let on_key = self.meets(sql, &format!("{alias}.key"), &filter.on_key());
        if filter.is_decided_by_key() {
            return on_key;
        }
        format!("{on_key} AND {}", self.meets(sql, &format!("COALESCE({alias}.whole, {alias}.key)"), &filter.condition))
    }

    /// The first `FEW` records that may pass a filter, and that meet a further condition.
    fn candidates(&self, sql: &mut Sql, filter: &Filter, further: &str) -> String {
        let (field, on_key) = (sql.bind(&filter.field), self.meets(sql, "key", &filter.on_key()));
        format!(
            "(SELECT seq FROM record_keys WHERE space = $1 AND field = {field} AND {on_key} AND {further} LIMIT {FEW})"
        )
    }

    /// That a match of a query's only condition can be on the page, by the start of its sort key. The filter's index has
    /// that, so only about a page of matches is looked up. `$2` is the number of rows that are wanted.
    fn near_the_page(&self, sql: &mut Sql, query: &Query, order_bytes: Option<Range<usize>>) -> String {
        let ([filter], Some(sort), None, Some(bytes)) = (&query.filters[..], &query.sort, &query.search, order_bytes)
        else {
            return "TRUE".into();
        };
        if !filter.is_decided_by_key() {
            return "TRUE".into();
        }
        let start = format!("substr(orders, {}, {})", bytes.start + 1, bytes.len());
        let (before, after, direction, end) =
            if sort.descending { ('>', '<', "DESC", 0) } else { ('<', '>', "ASC", 0xff) };
        let (mut beyond, mut from) = ("TRUE".to_owned(), "TRUE".to_owned());
        if let Some(position) = &query.after {
            let mut key = position.key.clone();
            key.resize(bytes.len(), 0);
            let key = sql.bind(key);
            (beyond, from) = (format!("{start} {after} {key}"), format!("{start} {after}= {key}"));
        }
        let (field, on_key) = (sql.bind(&filter.field), self.meets(sql, "key", &filter.condition));
        // The records of a running import would be counted, and then left out.
        let last = format!(
            "SELECT {start} FROM record_keys WHERE space = $1 AND field = {field} AND {on_key} AND {beyond} AND {}
             ORDER BY 1 {direction} LIMIT 1 OFFSET $2",
            imports::none_is_hidden()
        );
        format!("{from} AND {start} {before}= COALESCE(({last}), {})", sql.bind(vec![end; bytes.len()]))
    }

    /// A page of the live records of a space that a query asks for, as JSON, and where the next page starts.
    ///
    /// It walks the order's index and tests each record, which ends soon if matches are common. If a filter has few
    /// matches, it starts from those and sorts them instead. A page of large records has fewer than `limit`.
    pub async fn find_records(
        &self,
        space: i64,
        query: &Query,
        limit: usize,
    ) -> Result<(Vec<Vec<u8>>, Option<Position>)> {
        self.find_records_by_order(space, query, None, limit).await
    }

    /// The same, and quicker if [`order_bytes`](versia_records::Definition::order_bytes) of the query's order are given.
    pub async fn find_records_by_order(
        &self,
        space: i64,
        query: &Query,
        order_bytes: Option<Range<usize>>,
        limit: usize,
    ) -> Result<(Vec<Vec<u8>>, Option<Position>)> {
        let mut rare = None;
        for filter in &query.filters {
            let mut sql = sql!("", space);
            let candidates = self.candidates(&mut sql, filter, "TRUE");
            // Half, so that records added meanwhile cannot push a match over the limit.
            if self.count(sql.with(format!("SELECT COUNT(*) FROM {candidates} c"))).await? < FEW / 2 {
                rare = Some(filter);
                break;
            }
        }

        let mut sql = sql!("", space, limit + 1);
        let (mut from, mut conditions) = (Vec::new(), vec![imports::is_listed("s.seq")]);
        if let Some(filter) = rare {
            let near = self.near_the_page(&mut sql, query, order_bytes);
            from.push(format!("{} c", self.candidates(&mut sql, filter, &near)));
            conditions.push("s.seq = c.seq".to_owned());
        } else {
            conditions.push("s.space = $1".into());
        }
        let (key, order) = match &query.sort {
            Some(sort) => {
                from.push("record_keys s".into());
                conditions.push(format!("s.field = {}", sql.bind(&sort.field)));
                let (tie, sign, direction, flip) =
                    if sort.descending { ("seq", '<', "DESC", 1) } else { ("recency", '>', "ASC", -1) };
                if let Some(after) = &query.after {
                    conditions.push(format!(
                        "(s.key, s.{tie}) {sign} ({}, {})",
                        sql.bind(&after.key),
                        sql.bind(after.seq * flip)
                    ));
                }
                ("s.key", format!("s.key {direction}, s.{tie} {direction}"))
            }
            None => {
                from.push("records s".into());
                conditions.push(format!(
                    "s.deleted = FALSE AND s.seq < {}",
                    sql.bind(query.after.as_ref().map_or(i64::MAX, |after| after.seq))
                ));
                ("CAST(NULL AS BYTEA)", "s.seq DESC".into())
            }
        };
        for filter in query.filters.iter().filter(|filter| rare != Some(filter) || !filter.is_decided_by_key()) {
            conditions.push(if query.sort.as_ref().is_some_and(|sort| sort.field == filter.field) {
                self.passes(&mut sql, "s", filter)
            } else {
                // A scalar subquery, which no planner turns into a join that would undo the choice made above.
                let (field, passes) = (sql.bind(&filter.field), self.passes(&mut sql, "k", filter));
                format!("(SELECT {passes} FROM record_keys k WHERE k.seq = s.seq AND k.field = {field})")
            });
        }
        if let Some(search) = &query.search {
            conditions.push(format!(
                "(SELECT {} FROM records r WHERE r.seq = s.seq)",
                self.contains(&mut sql, "r.search", search)
            ));
        }
        let text = format!(
            "SELECT s.seq, {key} AS key, (SELECT CAST(LENGTH(r.body) AS BIGINT) FROM records r WHERE r.seq = s.seq) AS size
             FROM {} WHERE {} ORDER BY {order} LIMIT $2",
            from.join(" CROSS JOIN "),
            conditions.join(" AND ")
        );
        let mut rows: Vec<Row> = self.all(sql.with(text)).await?;
        let limit = limit.min(fitting(rows.iter().map(|row| row.size as usize)));
        let more = rows.len() > limit;
        rows.truncate(limit);
        let next = rows
            .last()
            .filter(|_| more)
            .map(|last| Position { key: last.key.clone().unwrap_or_default(), seq: last.seq });
        Ok((self.bodies_of(&rows).await?, next))
    }

    /// In the order of `rows`, less the records that were deleted since.
    async fn bodies_of(&self, rows: &[Row]) -> Result<Vec<Vec<u8>>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = Sql::default();
        let wanted = sql.bind_set(rows.iter().map(|row| row.seq));
        let query = format!("SELECT seq, body FROM records WHERE seq IN ({wanted}) AND NOT deleted");
        let mut bodies: HashMap<_, _> =
            self.all::<Body>(sql.with(query)).await?.into_iter().map(|row| (row.seq, row.body)).collect();
        Ok(rows.iter().filter_map(|row| bodies.remove(&row.seq)).collect())
    }
}
