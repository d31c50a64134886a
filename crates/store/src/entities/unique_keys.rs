//! Keys that one entity at a time can hold: a username, a user's vote in a poll, the ownership of a group.
//! They are in the table `slots`.

use sea_orm::FromQueryResult;
use versia_entity::FullReference;

use super::{Stored, pages::sized_columns};
use crate::{Db, Result, Tx, engine::sql::sql, page::Window, visibility::Viewer};

const MAX_INTERACTIONS: usize = 2000;

/// Something that one entity at a time can hold. It goes when its subject or its actor is deleted.
#[derive(Clone, Debug)]
pub struct UniqueKey {
    subject: String,
    /// Empty unless each user has such a key.
    actor: String,
    name: String,
}

impl UniqueKey {
    /// A key of an entity or a domain.
    pub fn of(subject: &str, name: impl Into<String>) -> Self {
        Self { subject: subject.into(), actor: String::new(), name: name.into() }
    }

    /// The key that a note holds while it is unlisted.
    pub fn unlisted(note: &FullReference) -> Self {
        Self::of(note, "unlisted")
    }

    /// A key that each user has on an entity.
    pub fn of_pair(subject: &FullReference, actor: &FullReference, name: impl Into<String>) -> Self {
        Self { subject: subject.to_string(), actor: actor.to_string(), name: name.into() }
    }
}

/// An entity's hold on a [`UniqueKey`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    /// Decides between claims: the greater one wins.
    pub rank: i64,
    /// The entity that holds the key, which may since have been deleted.
    pub holder: FullReference,
}

#[derive(FromQueryResult)]
struct Row {
    rank: i64,
    holder: String,
}

impl Db {
    /// The claim on a key, if it is held.
    pub async fn claim(&self, key: &UniqueKey) -> Result<Option<Claim>> {
        let query = "SELECT rank, holder FROM slots WHERE subject = $1 AND actor = $2 AND name = $3";
        let row: Option<Row> = self.one(sql!(query, key.subject, key.actor, key.name)).await?;
        row.map(|row| Ok(Claim { rank: row.rank, holder: FullReference::parse(&row.holder)? })).transpose()
    }

    /// The holders of a subject's keys by the keys' names, starting after `after`.
    pub async fn holders(&self, subject: &str, after: &str, limit: usize) -> Result<Vec<FullReference>> {
        let query = "SELECT holder FROM slots WHERE subject = $1 AND actor = '' AND name > $2 ORDER BY name LIMIT $3";
        let holders: Vec<String> = self.column(sql!(query, subject, after, limit)).await?;
        holders.iter().map(|holder| Ok(FullReference::parse(holder)?)).collect()
    }

    /// The entities that hold a user's keys on some subjects: their likes, shares, reactions and votes. At most 2,000,
    /// within a page's bytes.
    pub async fn interactions_by(&self, user: &FullReference, subjects: &[FullReference]) -> Result<Vec<Stored>> {
        let mut sql = sql!("", user);
        let subjects = sql.bind_all(subjects.iter().chain([user]));
        let columns = sized_columns();
        let query = format!(
            "SELECT {columns} FROM entities x
             WHERE x.reference IN (SELECT holder FROM slots WHERE subject IN ({subjects}) AND actor = $1)
             ORDER BY x.seq LIMIT {MAX_INTERACTIONS}"
        );
        let found = self.sized(sql.with(query)).await?;
        Ok(self.entity_page(found, &Viewer::Node, Window::first(MAX_INTERACTIONS)).await?.items)
    }

    /// The entity that holds a key.
    pub async fn holder(&self, key: &UniqueKey) -> Result<Option<FullReference>> {
        Ok(self.claim(key).await?.map(|claim| claim.holder))
    }
}

impl Tx {
    /// Gives a key to `holder`, whoever had it.
    pub async fn claim_unique_key(&self, key: &UniqueKey, holder: &FullReference, rank: i64) -> Result<()> {
        let upsert = "INSERT INTO slots (subject, actor, name, holder, rank) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (subject, actor, name) DO UPDATE SET holder = excluded.holder, rank = excluded.rank";
        self.run(sql!(upsert, key.subject, key.actor, key.name, holder, rank)).await.map(drop)
    }

    /// Frees a key if `holder` has it.
    pub async fn release_unique_key(&self, key: &UniqueKey, holder: &FullReference) -> Result<()> {
        let delete = "DELETE FROM slots WHERE subject = $1 AND actor = $2 AND name = $3 AND holder = $4";
        self.run(sql!(delete, key.subject, key.actor, key.name, holder)).await.map(drop)
    }
}
