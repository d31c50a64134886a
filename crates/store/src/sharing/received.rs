//! The lists of what peers have shared. A *holder* is a local user, a workspace's UUID, or empty for the operator.

use sea_orm::FromQueryResult;
use versia_entity::{Body, Domain, FullReference, Note};

use crate::{
    Db, Result, Tx,
    engine::sql::sql,
    page::{Cursor, Page, Window},
    visibility::Viewer,
};

/// How many of one peer's records and documents stay in one list, besides those that the operator has handed on.
pub const KEPT_FROM_PEER: usize = 1000;

/// A record or document in one list.
#[derive(Clone, Debug, FromQueryResult)]
#[non_exhaustive]
pub struct Received {
    id: i64,
    /// Whose list it is in.
    pub holder: String,
    /// The copy.
    pub reference: String,
    /// Whether the operator put it there.
    pub is_handed: bool,
    /// Since when it is there.
    pub at: i64,
}

impl Received {
    /// Where a page would have to end for the next one to start with this.
    pub fn just_before(&self) -> Cursor {
        Cursor::row(self.id + 1)
    }
}

// In SQL, because the inbox writes here and lists need the conditions of visibility.
impl Db {
    /// A page of the lists of some holders, newest first. It leaves out what the viewer does not want to hear of.
    pub async fn received(&self, holders: &[String], viewer: &Viewer, window: Window) -> Result<Page<Received>> {
        let mut sql = sql!("", window.below_row(), window.rows());
        let (holders, hears) = (sql.bind_set(holders.iter()), viewer.hears_from_author(&mut sql));
        // `+ 0` keeps the planners from walking everybody's lists by their ids.
        let query = format!(
            "SELECT * FROM received x WHERE x.holder IN ({holders}) AND x.id + 0 < $1 AND {hears} ORDER BY x.id + 0 DESC LIMIT $2"
        );
        Ok(window.page(self.all(sql.with(query)).await?, |it: &Received| Cursor::row(it.id)))
    }

    /// Every list that has a copy.
    pub async fn lists_with(&self, reference: &FullReference) -> Result<Vec<Received>> {
        self.all(sql!("SELECT * FROM received WHERE reference = $1", reference)).await
    }

    /// The remote entities that may be shared copies, among so many that arrived before a given `seq`. Also returns
    /// where to go on, if anything is earlier.
    pub async fn possible_copies(&self, here: &Domain, below: i64, span: i64) -> Result<(Vec<String>, Option<i64>)> {
        let top = self.value::<i64>(sql!("SELECT MAX(seq) FROM entities WHERE seq < $1", below)).await?.unwrap_or(0);
        let query = "SELECT reference FROM entities WHERE seq <= $1 AND seq > $2
            AND scope = 'direct' AND kind <> $3 AND domain <> $4 AND parent IS NULL";
        let found = self.column(sql!(query, top, top - span, Note::TYPE, here)).await?;
        Ok((found, Some(top - span + 1).filter(|next| *next > 1)))
    }
}

impl Tx {
    /// Puts a copy in a list, and takes out the peer's oldest beyond [`KEPT_FROM_PEER`]. `author` is its sender.
    pub async fn add_received(
        &self,
        holder: &str,
        copy: &FullReference,
        author: &FullReference,
        is_handed: bool,
        at: i64,
    ) -> Result<()> {
        let insert = "INSERT INTO received (holder, reference, author, domain, is_handed, at)
            VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (reference, holder) DO UPDATE SET is_handed = excluded.is_handed";
        self.run(sql!(insert, holder, copy, author, copy.host(), is_handed, at)).await?;
        let trim = "DELETE FROM received WHERE id = (SELECT id FROM received
            WHERE holder = $1 AND domain = $2 AND NOT is_handed ORDER BY at DESC, id DESC LIMIT 1 OFFSET $3)";
        self.run(sql!(trim, holder, copy.host(), KEPT_FROM_PEER)).await.map(drop)
    }

    /// Takes a copy out of a list. Returns whether it was there.
    pub async fn remove_received(&self, holder: &str, copy: &FullReference) -> Result<bool> {
        Ok(self.run(sql!("DELETE FROM received WHERE reference = $1 AND holder = $2", copy, holder)).await? > 0)
    }
}
