//! Timelines, read from indexes: nothing is written per follower when a note arrives.

use std::cmp::Reverse;

use sea_orm::FromQueryResult;
use versia_entity::{Body, FullReference, Note, extensions::share::Share};

use crate::{
    Db, Result,
    engine::sql::sql,
    entities::Stored,
    entities::by_author::unindexed,
    entities::pages::sized_columns,
    moderation::LIMITED,
    page::{Cursor, Page, Window},
    relationships::{Circle, Place},
    visibility::Viewer,
};

/// The user `$1` and those whom they follow.
const FOLLOWED: &str =
    "(SELECT item AS author FROM listings WHERE owner = $1 AND name = 'following' UNION ALL SELECT $1)";

/// The time of the newest indexed entity of one type by one followed user.
#[derive(FromQueryResult)]
struct Newest {
    author: String,
    newest: Option<i64>,
}

#[derive(FromQueryResult)]
struct Position {
    sort_at: i64,
    seq: i64,
}

impl Db {
    /// Public notes, less those of limited instances.
    pub async fn public_timeline(&self, window: Window) -> Result<Page<Stored>> {
        let mut sql = sql!("", Note::TYPE, window.rows(), window.start().at, window.start().seq);
        let (columns, sees) = (sized_columns(), Viewer::Public.sees_entity(&mut sql));
        let query = format!(
            "SELECT {columns} FROM entities x
             WHERE x.kind = $1 AND (x.sort_at, x.seq) < ($3, $4) AND x.scope = 'public' AND {sees}
                AND NOT EXISTS (SELECT 1 FROM peers p WHERE p.domain = x.domain AND p.standing = {LIMITED})
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $2"
        );
        self.entity_page(self.sized(sql.with(query)).await?, &Viewer::Public, window).await
    }

    /// The entities that have put themselves in a collection, such as a user's mentions or a note's replies.
    pub async fn collection_timeline(
        &self,
        owner: &FullReference,
        name: &str,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Page<Stored>> {
        self.page_at(self.collection_positions(owner, name, viewer, window).await?, viewer, window).await
    }

    /// A user's own and followed users' notes and shares, and their groups' notes.
    pub async fn home_timeline(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        let viewer = Viewer::User(user.clone());
        // These come first: one that is indexed meanwhile is then found twice, rather than not at all.
        let mut best = self.unindexed_positions(user, &viewer, window).await?;
        let mut streams = Vec::new();
        for kind in [Note::TYPE, Share::TYPE] {
            let authors = self.newest_by_followed(user, kind, window).await?;
            streams.extend(authors.into_iter().filter_map(|it| Some((it.newest?, it.author, kind))));
        }
        streams.sort_unstable_by_key(|(newest, ..)| Reverse(*newest));

        for circle in self.circles_of(user, Place::Inside).await? {
            if let Circle::Members(group) = circle {
                merge(&mut best, self.collection_positions(&group, "notes", &viewer, window).await?, window);
            }
        }
        for (newest, author, kind) in streams {
            // Once the page is full, a stream that starts below its end has nothing to add, nor has any after it.
            let floor = best.get(window.limit).map_or(i64::MIN, |last: &Cursor| last.at);
            if newest < floor {
                break;
            }
            let mut sql = sql!("", author, kind, floor, window.rows(), window.start().at, window.start().seq);
            let sees = viewer.sees_entity(&mut sql);
            // Each entity is tested in a scalar subquery, so that the order of `works` drives the query.
            let query = format!(
                "SELECT w.sort_at, w.seq FROM works w WHERE w.author = $1 AND w.kind = $2 AND w.sort_at >= $3
                 AND (w.sort_at, w.seq) < ($5, $6) AND (SELECT {sees} FROM entities x WHERE x.seq = w.seq)
                 ORDER BY w.sort_at DESC, w.seq DESC LIMIT $4"
            );
            merge(&mut best, cursors(self.all(sql.with(query)).await?), window);
        }
        self.page_at(best, &viewer, window).await
    }

    async fn unindexed_positions(&self, user: &FullReference, viewer: &Viewer, window: Window) -> Result<Vec<Cursor>> {
        let mut sql = sql!("", user, Note::TYPE, Share::TYPE, window.rows(), window.start().at, window.start().seq);
        let (unindexed, sees) = (unindexed(&format!("IN {FOLLOWED}")), viewer.sees_entity(&mut sql));
        let query = format!(
            "SELECT x.sort_at, x.seq FROM {unindexed}
             WHERE x.kind IN ($2, $3) AND (x.sort_at, x.seq) < ($5, $6) AND {sees}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $4"
        );
        Ok(cursors(self.all(sql.with(query)).await?))
    }

    async fn newest_by_followed(&self, user: &FullReference, kind: &str, window: Window) -> Result<Vec<Newest>> {
        let query = format!(
            "SELECT f.author, (SELECT x.sort_at FROM works x
                WHERE x.author = f.author AND x.kind = $2 AND (x.sort_at, x.seq) < ($3, $4)
                ORDER BY x.sort_at DESC, x.seq DESC LIMIT 1) AS newest
             FROM {FOLLOWED} f"
        );
        self.all(sql!(query, user, kind, window.start().at, window.start().seq)).await
    }

    async fn collection_positions(
        &self,
        owner: &FullReference,
        name: &str,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Vec<Cursor>> {
        let mut sql = sql!("", owner, name, window.rows(), window.start().at, window.start().seq);
        let sees = viewer.sees_item(&mut sql);
        let query = format!(
            "SELECT x.sort_at, x.seq FROM listings x
             WHERE x.owner = $1 AND x.name = $2 AND (x.sort_at, x.seq) < ($4, $5) AND {sees}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $3"
        );
        Ok(cursors(self.all(sql.with(query)).await?))
    }

    async fn page_at(&self, positions: Vec<Cursor>, viewer: &Viewer, window: Window) -> Result<Page<Stored>> {
        let Page { items: positions, next } = window.page(positions, |position| *position);
        let mut sql = sql!("");
        // A list cannot be empty, and no entity has the number 0.
        let wanted = sql.bind_all(positions.iter().map(|position| position.seq).chain([0]));
        // An edit may have narrowed one since its position was read.
        let sees = viewer.sees_entity(&mut sql);
        let query = format!("SELECT {} FROM entities x WHERE x.seq IN ({wanted}) AND {sees}", sized_columns());
        let mut found = self.sized(sql.with(query)).await?;
        found.sort_unstable_by_key(|it| Reverse(it.stored.cursor()));
        let page = self.entity_page(found, viewer, window).await?;
        Ok(Page { next: page.next.or(next), ..page })
    }
}

fn cursors(positions: Vec<Position>) -> Vec<Cursor> {
    positions.into_iter().map(|position| Cursor { at: position.sort_at, seq: position.seq }).collect()
}

fn merge(best: &mut Vec<Cursor>, more: Vec<Cursor>, window: Window) {
    best.extend(more);
    best.sort_unstable_by_key(|position| Reverse(*position));
    best.dedup();
    best.truncate(window.rows());
}
