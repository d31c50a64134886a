//! Reading many entities within a page's bytes.
//!
//! A query brings small bodies along and only the sizes of large ones. So an ordinary page takes one statement, and a
//! second one reads just those large bodies that fit.

use std::collections::HashSet;

use sea_orm::FromQueryResult;
use versia_entity::{Body, FullReference, extensions::share::Share};

use crate::{
    Db, Result,
    engine::sql::Sql,
    entities::{Row, Stored},
    page::{Page, Window, fitting},
    visibility::Viewer,
};

/// A larger body is left for a second statement.
const SMALL_BODY_BYTES: usize = 16 << 10;
const SEQS_PER_QUERY: usize = 256;

/// The columns of a [`SizedEntity`]. A share is shown with its note, so that counts towards its size.
pub(crate) fn sized_columns() -> String {
    format!(
        "x.seq, x.reference, x.kind, x.author, x.parent, x.guard, x.scope, x.sort_at, x.signed_at,
         CASE WHEN LENGTH(x.body) <= {SMALL_BODY_BYTES} THEN x.body END AS body,
         CAST(LENGTH(x.body) + CASE WHEN x.kind = '{}'
            THEN COALESCE((SELECT LENGTH(shared.body) FROM entities shared WHERE shared.reference = x.parent), 0)
            ELSE 0 END AS BIGINT) AS size",
        Share::TYPE
    )
}

/// An entity whose body is empty if it is large.
pub(crate) struct SizedEntity {
    pub stored: Stored,
    size: usize,
}

impl Db {
    /// Runs a query that selects [`sized_columns`].
    pub(crate) async fn sized(&self, sql: Sql) -> Result<Vec<SizedEntity>> {
        let read = |row| {
            let stored = Row::from_query_result(&row, "")?.try_into()?;
            Ok(SizedEntity { stored, size: usize::try_from(row.try_get::<i64>("", "size")?).unwrap_or(usize::MAX) })
        };
        self.rows(sql).await?.into_iter().map(read).collect()
    }

    /// The page that starts with these entities.
    pub(crate) async fn entity_page(
        &self,
        found: Vec<SizedEntity>,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Page<Stored>> {
        let Page { items, next } = window.within(found.iter().map(|it| it.size)).page(found, |it| it.stored.cursor());
        Ok(Page { items: self.with_bodies(items, viewer).await?, next })
    }

    /// As [`Db::entities`] for as many of the references as fit in a page. Also returns the references after those.
    pub async fn first_entities<'a>(
        &self,
        references: &'a [FullReference],
        viewer: &Viewer,
    ) -> Result<(Vec<Stored>, &'a [FullReference])> {
        if references.is_empty() {
            return Ok((Vec::new(), references));
        }
        let mut sql = Sql::default();
        let (wanted, sees) = (sql.bind_all(references), viewer.sees_entity(&mut sql));
        let condition = sql.with(format!("x.reference IN ({wanted}) AND {sees}"));
        self.first_of(references, |stored| &stored.header.reference, condition, viewer).await
    }

    /// The same for entities that are given by their `seq`, and that are offered to the viewer.
    pub async fn first_offered<'a>(&self, seqs: &'a [i64], viewer: &Viewer) -> Result<(Vec<Stored>, &'a [i64])> {
        if seqs.is_empty() {
            return Ok((Vec::new(), seqs));
        }
        let mut sql = Sql::default();
        let (wanted, offered) = (sql.bind_set(seqs.iter()), viewer.is_offered(&mut sql));
        self.first_of(seqs, |stored| &stored.seq, sql.with(format!("x.seq IN ({wanted}) AND {offered}")), viewer).await
    }

    /// The entities that meet a condition, in the order of their keys and as far as they fit, and the keys after those.
    async fn first_of<'a, K: PartialEq>(
        &self,
        keys: &'a [K],
        key_of: fn(&Stored) -> &K,
        condition: Sql,
        viewer: &Viewer,
    ) -> Result<(Vec<Stored>, &'a [K])> {
        let query = format!("SELECT {} FROM entities x WHERE {}", sized_columns(), condition.text);
        let mut found = self.sized(condition.with(query)).await?;
        let place = |it: &SizedEntity| keys.iter().position(|key| key == key_of(&it.stored));
        found.sort_by_cached_key(place);
        let left_out = found.split_off(fitting(found.iter().map(|it| it.size)));
        let rest = &keys[left_out.first().and_then(place).unwrap_or(keys.len())..];
        Ok((self.with_bodies(found, viewer).await?, rest))
    }

    /// The first `limit` of the entities that are offered to the viewer, by their `seq`.
    pub async fn offered(&self, seqs: &[i64], viewer: &Viewer, limit: usize) -> Result<Vec<i64>> {
        let mut found = Vec::new();
        for chunk in seqs.chunks(SEQS_PER_QUERY) {
            let mut sql = Sql::default();
            let offered = viewer.is_offered(&mut sql);
            found.extend(self.seqs_where(chunk, sql.with(offered)).await?);
            if found.len() >= limit {
                break;
            }
        }
        found.truncate(limit);
        Ok(found)
    }

    /// Those of the entities that meet a condition on a row `x`, in the order given.
    pub(crate) async fn seqs_where(&self, seqs: &[i64], mut condition: Sql) -> Result<Vec<i64>> {
        if seqs.is_empty() {
            return Ok(Vec::new());
        }
        let wanted = condition.bind_set(seqs.iter());
        let query = format!("SELECT x.seq FROM entities x WHERE x.seq IN ({wanted}) AND {}", condition.text);
        let found: HashSet<i64> = self.column(condition.with(query)).await?.into_iter().collect();
        Ok(seqs.iter().copied().filter(|seq| found.contains(seq)).collect())
    }

    /// A large entity is read again whole, and left out if it has been hidden meanwhile.
    async fn with_bodies(&self, found: Vec<SizedEntity>, viewer: &Viewer) -> Result<Vec<Stored>> {
        let large = found.iter().filter(|it| it.stored.body.is_empty()).map(|it| it.stored.header.reference.clone());
        let mut whole = self.entities(&large.collect::<Vec<_>>(), viewer).await?.into_iter().peekable();
        let complete = |SizedEntity { stored, .. }| match stored.body.is_empty() {
            true => whole.next_if(|it| it.header.reference == stored.header.reference),
            false => Some(stored),
        };
        Ok(found.into_iter().filter_map(complete).collect())
    }
}
