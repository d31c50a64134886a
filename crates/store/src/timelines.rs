//! Timelines, read from indexes: nothing is written per follower when a note arrives.
//!
//! All of them leave out what their reader has muted or blocked.

use std::cmp::Reverse;

use sea_orm::FromQueryResult;
use versia_entity::{Body, FullReference, Note, extensions::share::Share};

use crate::{
    Db, Result,
    engine::sql::{Sql, sql},
    entities::{Stored, by_author::unindexed, pages::sized_columns},
    moderation::LIMITED,
    page::{Cursor, Page, Window},
    personal::Choice,
    relationships::{Circle, Place},
    visibility::{Viewer, is_listed},
};

/// The hashtags that a home timeline takes in.
pub const MAX_FOLLOWED_TAGS: usize = 100;

/// The time of the newest indexed entity of one type by one user.
#[derive(FromQueryResult)]
struct Newest {
    author: String,
    newest: Option<i64>,
}

/// That a row `x` of `entities` belongs in the timelines that anyone may read.
fn is_on_show() -> String {
    format!(
        "x.scope = 'public' AND {}
         AND NOT EXISTS (SELECT 1 FROM peers p WHERE p.domain = x.domain AND p.standing = {LIMITED})",
        is_listed("x.reference")
    )
}

impl Db {
    /// Public notes, less the unlisted and those of limited instances.
    pub async fn public_timeline(&self, window: Window) -> Result<Page<Stored>> {
        self.public_timeline_for(&Viewer::Public, window).await
    }

    /// The same for one reader.
    pub async fn public_timeline_for(&self, viewer: &Viewer, window: Window) -> Result<Page<Stored>> {
        let mut sql = sql!("", Note::TYPE, window.rows(), window.start().at, window.start().seq);
        let (columns, on_show, offered) = (sized_columns(), is_on_show(), viewer.is_offered(&mut sql));

        let query = format!(
            "SELECT {columns} FROM entities x
             WHERE x.kind = $1 AND (x.sort_at, x.seq) < ($3, $4) AND {on_show} AND {offered}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $2"
        );
        self.entity_page(self.sized(sql.with(query)).await?, viewer, window).await
    }

    /// The notes of the public timeline that have a hashtag.
    pub async fn tag_timeline(&self, name: &str, viewer: &Viewer, window: Window) -> Result<Page<Stored>> {
        self.page_at(self.tag_positions(name, viewer, i64::MIN, window).await?, viewer, window).await
    }

    /// The entities that have put themselves in a collection, such as a user's mentions or a note's replies.
    pub async fn collection_timeline(
        &self,
        owner: &FullReference,
        name: &str,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Page<Stored>> {
        self.page_at(self.collection_positions(owner, name, viewer, "TRUE", window).await?, viewer, window).await
    }

    /// A local user's public notes, less the unlisted.
    pub async fn feed(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        let (viewer, is_listed) = (Viewer::Stranger, is_listed("x.item"));
        self.page_at(self.collection_positions(user, "outbox", &viewer, &is_listed, window).await?, &viewer, window)
            .await
    }

    /// A user's own and followed users' notes and shares, and the notes of their groups and followed hashtags.
    pub async fn home_timeline(&self, user: &FullReference, window: Window) -> Result<Page<Stored>> {
        let viewer = Viewer::User(user.clone());
        let followed =
            "(SELECT item AS author FROM listings WHERE owner = $1 AND name = 'following' UNION ALL SELECT $1)";
        let mut best = self.positions_by_authors(sql!(followed, user), &viewer, window).await?;
        for circle in self.circles_of(user, Place::Inside).await? {
            if let Circle::Members(group) = circle {
                merge(&mut best, self.collection_positions(&group, "notes", &viewer, "TRUE", window).await?, window);
            }
        }
        for tag in self.choices(user, Choice::FollowTag, Window::first(MAX_FOLLOWED_TAGS)).await?.items {
            let more = self.tag_positions(&tag.target, &viewer, floor(&best, window), window).await?;
            merge(&mut best, more, window);
        }
        self.page_at(best, &viewer, window).await
    }

    /// The notes and shares of the members of one of a user's lists.
    pub async fn list_timeline(&self, user: &FullReference, list: i64, window: Window) -> Result<Page<Stored>> {
        let viewer = Viewer::User(user.clone());
        let members = sql!(
            "(SELECT target AS author FROM choices WHERE owner = $1 AND kind = $2)",
            user,
            Choice::ListMember(list)
        );
        self.page_at(self.positions_by_authors(members, &viewer, window).await?, &viewer, window).await
    }

    /// Merges the notes and shares of the users that a subquery gives as `author`.
    async fn positions_by_authors(&self, authors: Sql, viewer: &Viewer, window: Window) -> Result<Vec<Cursor>> {
        // These come first: one that is indexed meanwhile is then found twice, rather than not at all.
        let mut best = self.unindexed_positions(authors.clone(), viewer, window).await?;
        let mut streams = Vec::new();
        for kind in [Note::TYPE, Share::TYPE] {
            let newest = self.newest_by(authors.clone(), kind, window).await?;
            streams.extend(newest.into_iter().filter_map(|it| Some((it.newest?, it.author, kind))));
        }
        streams.sort_unstable_by_key(|(newest, ..)| Reverse(*newest));
        for (newest, author, kind) in streams {
            // A stream that starts below the end of a full page has nothing to add, nor has any after it.
            let floor = floor(&best, window);
            if newest < floor {
                break;
            }
            let mut sql = sql!("", author, kind, floor, window.rows(), window.start().at, window.start().seq);
            let offered = viewer.is_offered(&mut sql);
            // Each entity is tested in a scalar subquery, so that the order of `works` drives the query.
            let query = format!(
                "SELECT w.sort_at AS at, w.seq FROM works w WHERE w.author = $1 AND w.kind = $2 AND w.sort_at >= $3
                 AND (w.sort_at, w.seq) < ($5, $6) AND (SELECT {offered} FROM entities x WHERE x.seq = w.seq)
                 ORDER BY w.sort_at DESC, w.seq DESC LIMIT $4"
            );
            merge(&mut best, self.cursors(sql.with(query)).await?, window);
        }
        Ok(best)
    }

    async fn unindexed_positions(&self, mut sql: Sql, viewer: &Viewer, window: Window) -> Result<Vec<Cursor>> {
        let (unindexed, offered) = (unindexed(&format!("IN {}", sql.text)), viewer.is_offered(&mut sql));
        let (kinds, start) =
            (sql.bind_all([Note::TYPE, Share::TYPE]), sql.bind_all([window.start().at, window.start().seq]));
        let query = format!(
            "SELECT x.sort_at AS at, x.seq FROM {unindexed} WHERE x.kind IN ({kinds}) AND (x.sort_at, x.seq) < ({start}) AND {offered}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT {}",
            sql.bind(window.rows())
        );
        self.cursors(sql.with(query)).await
    }

    async fn newest_by(&self, mut sql: Sql, kind: &str, window: Window) -> Result<Vec<Newest>> {
        let (kind, start) = (sql.bind(kind), sql.bind_all([window.start().at, window.start().seq]));
        let query = format!(
            "SELECT f.author, (SELECT x.sort_at FROM works x
                 WHERE x.author = f.author AND x.kind = {kind} AND (x.sort_at, x.seq) < ({start})
                 ORDER BY x.sort_at DESC, x.seq DESC LIMIT 1) AS newest
             FROM {} f",
            sql.text
        );
        self.all(sql.with(query)).await
    }

    async fn tag_positions(&self, name: &str, viewer: &Viewer, floor: i64, window: Window) -> Result<Vec<Cursor>> {
        let mut sql = sql!("", name, floor, window.start().at, window.start().seq, window.rows());
        let (on_show, offered) = (is_on_show(), viewer.is_offered(&mut sql));
        let query = format!(
            "SELECT h.sort_at AS at, h.seq FROM hashtags h WHERE h.name = $1 AND h.sort_at >= $2 AND (h.sort_at, h.seq) < ($3, $4)
             AND (SELECT x.sort_at = h.sort_at AND {on_show} AND {offered} FROM entities x WHERE x.seq = h.seq)
             ORDER BY h.sort_at DESC, h.seq DESC LIMIT $5"
        );
        self.cursors(sql.with(query)).await
    }

    /// `only` is a further condition on a row `x` of `listings`.
    async fn collection_positions(
        &self,
        owner: &FullReference,
        name: &str,
        viewer: &Viewer,
        only: &str,
        window: Window,
    ) -> Result<Vec<Cursor>> {
        let mut sql = sql!("", owner, name, window.rows(), window.start().at, window.start().seq);
        let offered = viewer.is_offered_item(&mut sql);
        let query = format!(
            "SELECT x.sort_at AS at, x.seq FROM listings x
             WHERE x.owner = $1 AND x.name = $2 AND (x.sort_at, x.seq) < ($4, $5) AND {offered} AND {only}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $3"
        );
        self.cursors(sql.with(query)).await
    }

    pub(crate) async fn page_at(
        &self,
        positions: Vec<Cursor>,
        viewer: &Viewer,
        window: Window,
    ) -> Result<Page<Stored>> {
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

/// The time below which nothing gets onto the page any more.
fn floor(best: &[Cursor], window: Window) -> i64 {
    best.get(window.limit).map_or(i64::MIN, |last| last.at)
}

fn merge(best: &mut Vec<Cursor>, more: Vec<Cursor>, window: Window) {
    best.extend(more);
    best.sort_unstable_by_key(|position| Reverse(*position));
    best.dedup();
    best.truncate(window.rows());
}
