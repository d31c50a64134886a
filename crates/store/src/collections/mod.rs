//! Collections, such as a user's followers or a note's replies. Their items are in the table `listings`.

mod blocks;
mod recounts;
mod totals;

use versia_entity::FullReference;

use self::recounts::IS_TALLIED;
pub(crate) use self::{recounts::ItemPlace, totals::totals_of};
use crate::{
    Db, Result, Tx,
    engine::sql::{Sql, sql},
    entities::Header,
    visibility::{Scope, Viewer},
};

/// A note's replies from those whom its author blocks. They are not shown or counted, but lead to others' answers.
pub const HIDDEN_REPLIES: &str = "replies/hidden";

/// An item's place in a collection.
#[derive(Clone, Debug)]
pub struct CollectionItem {
    /// The entity or domain whose collection it is.
    pub owner: String,
    /// The collection's name.
    pub name: String,
    /// What is in the collection.
    pub item: FullReference,
    /// Who may see the item there.
    pub scope: Scope,
    /// The entity whose grants apply besides.
    pub guard: Option<FullReference>,
}

impl CollectionItem {
    /// Seen by whoever may see the collection.
    pub fn public(owner: impl ToString, name: impl Into<String>, item: &FullReference) -> Self {
        Self { owner: owner.to_string(), name: name.into(), item: item.clone(), scope: Scope::Public, guard: None }
    }

    /// Seen by whoever may see the item, which has the given scope.
    pub fn guarded(owner: impl ToString, name: impl Into<String>, item: &FullReference, scope: &Scope) -> Self {
        Self { scope: scope.clone(), guard: Some(item.clone()), ..Self::public(owner, name, item) }
    }
}

/// What put an item in a collection, which decides its order and what removes or hides it.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    cause: &'a str,
    domain: &'a str,
    author: Option<&'a FullReference>,
    sort_at: i64,
    seq: i64,
}

impl<'a> Source<'a> {
    /// A stored entity.
    pub fn entity(header: &'a Header, seq: i64) -> Self {
        let Header { reference, author, sort_at, .. } = header;
        Self { cause: reference.as_str(), domain: reference.host(), author: author.as_ref(), sort_at: *sort_at, seq }
    }

    /// Something that a user did or is, such as a follow or a pin.
    pub fn user(cause: &'a str, user: &'a FullReference, at: i64) -> Self {
        Self { cause, domain: user.host(), author: Some(user), sort_at: at, seq: 0 }
    }
}

impl Db {
    /// Part of a collection as the viewer sees it, newest first, and its total.
    pub async fn collection(
        &self,
        owner: &str,
        name: &str,
        viewer: &Viewer,
        offset: u64,
        limit: usize,
    ) -> Result<(Vec<FullReference>, u64)> {
        let total = self.collection_total(owner, name, viewer).await?;
        // Asking for no more than there is ends the scan at the last visible item.
        let mut sql = sql!("", owner, name, total.saturating_sub(offset).min(limit as u64), offset);
        let sees = viewer.sees_item(&mut sql);
        let query = format!(
            "SELECT x.item FROM listings x WHERE x.owner = $1 AND x.name = $2 AND {sees}
             ORDER BY x.sort_at DESC, x.seq DESC, x.id DESC LIMIT $3 OFFSET $4"
        );
        let items: Vec<String> = self.column(sql.with(query)).await?;
        Ok((items.iter().map(|item| FullReference::parse(item)).collect::<Result<_, _>>()?, total))
    }

    /// Those of the notes that a user has pinned.
    pub async fn pinned_among(&self, user: &FullReference, notes: &[&str]) -> Result<Vec<String>> {
        let mut sql = sql!("", user);
        // A list cannot be empty, and no reference is a space.
        let notes = sql.bind_set(Vec::from_iter(notes.iter().chain(&[" "])).into_iter());
        self.column(sql.with(format!(
            "SELECT item FROM listings WHERE guard IN ({notes}) AND owner = $1 AND name || '' = 'featured'"
        )))
        .await
    }

    /// Whether `cause` has put something in a collection.
    pub async fn is_in_collection(&self, cause: &str, owner: &str, name: &str) -> Result<bool> {
        self.exists(sql!(
            "SELECT 1 FROM listings WHERE cause = $1 AND owner || '' = $2 AND name = $3",
            cause,
            owner,
            name
        ))
        .await
    }
}

impl Tx {
    /// Puts an item in a collection.
    pub async fn add_to_collection(&self, item: &CollectionItem, source: &Source<'_>) -> Result<()> {
        let CollectionItem { owner, name, item, scope, guard } = item;
        let Source { cause, domain, author, sort_at, seq } = source;
        let insert = "INSERT INTO listings (owner, name, item, cause, domain, author, guard, scope, sort_at, seq)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)";
        let id = self
            .insert(sql!(insert, owner, name, item, cause, domain, author, guard, scope.key(), sort_at, seq), "id")
            .await?;
        let count = format!(
            "INSERT INTO tallies (owner, name, scope, domain, total)
             SELECT x.owner, x.name, x.scope, x.domain, 1 FROM listings x WHERE x.id = $1 AND {IS_TALLIED}
             ON CONFLICT (owner, name, scope, domain) DO UPDATE SET total = tallies.total + 1"
        );
        self.run(sql!(count, id)).await.map(drop)
    }

    /// Takes out everything that `cause` has put in collections.
    pub async fn remove_from_collections(&self, cause: &str) -> Result<()> {
        self.delete_items(sql!("SELECT id FROM listings WHERE cause = $1", cause)).await.map(drop)
    }

    /// Gives items another `scope`, or another `name`.
    pub(crate) async fn update_items(&self, ids: &[i64], column: &str, value: &str) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let mut sql = sql!("", value);
        let update = format!("UPDATE listings SET {column} = $1 WHERE id IN ({})", sql.bind_set(ids.iter()));
        self.adjust_totals(ids, -1, IS_TALLIED).await?;
        self.run(sql.with(update)).await?;
        self.adjust_totals(ids, 1, IS_TALLIED).await
    }

    /// Takes out the items whose ids a query gives, and returns how many those are.
    pub(crate) async fn delete_items(&self, ids: Sql) -> Result<usize> {
        let ids: Vec<i64> = self.column(ids).await?;
        self.delete_items_by_id(&ids).await.map(|()| ids.len())
    }

    async fn delete_items_by_id(&self, ids: &[i64]) -> Result<()> {
        if !ids.is_empty() {
            let mut these = Sql::default();
            let delete = format!("DELETE FROM listings WHERE id IN ({})", these.bind_set(ids.iter()));
            self.adjust_totals(ids, -1, IS_TALLIED).await?;
            self.run(these.with(delete)).await?;
        }
        Ok(())
    }
}
