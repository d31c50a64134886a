//! A user's choices about a user, a note, a domain or a hashtag.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use crate::{
    Db, Result, Tx,
    engine::sql::{Bind, sql},
    page::{Cursor, Page, Window},
};

/// A kind of choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choice {
    /// Of a user.
    Block,
    /// Of a user.
    Mute,
    /// Of the first note of a thread.
    MuteThread,
    /// Of a domain.
    BlockDomain,
    /// Of a note.
    Bookmark,
    /// Of a hashtag.
    FollowTag,
    /// A user's place in the list with this id.
    ListMember(i64),
}

impl Bind for Choice {
    fn value(&self) -> sea_orm::Value {
        match self {
            Self::Block => "block".value(),
            Self::Mute => "mute".value(),
            Self::MuteThread => "mute_thread".value(),
            Self::BlockDomain => "block_domain".value(),
            Self::Bookmark => "bookmark".value(),
            Self::FollowTag => "follow_tag".value(),
            Self::ListMember(list) => format!("list/{list}").value(),
        }
    }
}

/// The `expires_at` of a choice that lasts.
const NEVER: i64 = i64::MAX;

/// One choice.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Chosen {
    /// Rises with each choice that is made. It is ignored in one that is being stored.
    pub id: i64,
    /// What was chosen.
    pub target: String,
    /// When it ends by itself.
    pub expires_at: Option<i64>,
    /// For a mute: whether it lets notifications through.
    pub notifies: bool,
}

impl Chosen {
    /// A choice that lasts.
    pub fn of(target: impl ToString) -> Self {
        Self { id: 0, target: target.to_string(), expires_at: None, notifies: false }
    }
}

fn select(condition: &str) -> String {
    format!(
        "SELECT id, target, NULLIF(expires_at, {NEVER}) AS expires_at, notifies FROM choices
         WHERE owner = $1 AND expires_at > $3 AND {condition}"
    )
}

// In SQL, because the inbox and timelines ask.
impl Db {
    /// A page of a user's choices of one kind, the latest first.
    pub async fn choices(&self, owner: &FullReference, kind: Choice, window: Window) -> Result<Page<Chosen>> {
        // `+ 0` keeps the planners from walking everybody's choices by their ids.
        let query = select("kind = $2 AND id + 0 < $4 ORDER BY id + 0 DESC LIMIT $5");
        let found = self.all(sql!(query, owner, kind, crate::now(), window.below_row(), window.rows())).await?;
        Ok(window.page(found, |chosen: &Chosen| Cursor::row(chosen.id)))
    }

    /// Those of the targets that a user has chosen.
    pub async fn chosen(&self, owner: &FullReference, kind: Choice, targets: &[&str]) -> Result<Vec<Chosen>> {
        if targets.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = sql!("", owner, kind, crate::now());
        // `|| ''` keeps the planners from walking all of the user's choices.
        let query = select(&format!("kind || '' = $2 AND target IN ({})", sql.bind_set(targets.iter())));
        self.all(sql.with(query)).await
    }

    /// How many choices of one kind a user has.
    pub async fn count_choices(&self, owner: &FullReference, kind: Choice) -> Result<u64> {
        self.count(sql!("SELECT COUNT(*) FROM choices WHERE owner = $1 AND kind = $2", owner, kind)).await
    }

    /// The users who have chosen anything about a target, in order and starting after `after`.
    pub async fn choosers(&self, target: &str, after: &str, limit: usize) -> Result<Vec<String>> {
        self.column(sql!(
            "SELECT DISTINCT owner FROM choices WHERE target = $1 AND owner > $2 ORDER BY owner LIMIT $3",
            target,
            after,
            limit
        ))
        .await
    }

    /// Whether a user blocks another, or the other's domain.
    pub async fn blocks(&self, owner: &FullReference, other: &FullReference) -> Result<bool> {
        let query = "SELECT 1 FROM choices WHERE target IN ($2, $3) AND owner = $1 AND kind || '' IN ($4, $5)";
        self.exists(sql!(query, owner, other, other.host(), Choice::Block, Choice::BlockDomain)).await
    }
}

impl Tx {
    /// Stores a choice, or changes its terms.
    pub async fn choose(&self, owner: &FullReference, kind: Choice, chosen: &Chosen) -> Result<()> {
        let upsert = "INSERT INTO choices (owner, kind, target, expires_at, notifies) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (target, owner, kind) DO UPDATE SET expires_at = $4, notifies = $5";
        self.run(sql!(upsert, owner, kind, chosen.target, chosen.expires_at.unwrap_or(NEVER), chosen.notifies))
            .await
            .map(drop)
    }

    /// Takes a choice back.
    pub async fn unchoose(&self, owner: &FullReference, kind: Choice, target: &str) -> Result<()> {
        self.run(sql!("DELETE FROM choices WHERE target = $3 AND owner = $1 AND kind = $2", owner, kind, target))
            .await
            .map(drop)
    }

    /// Drops a user's choices of one kind that end by a given time.
    pub async fn drop_choices(&self, owner: &FullReference, kind: Choice, ending_by: i64) -> Result<()> {
        let delete = "DELETE FROM choices WHERE owner = $1 AND kind = $2 AND expires_at <= $3";
        self.run(sql!(delete, owner, kind, ending_by)).await.map(drop)
    }
}
