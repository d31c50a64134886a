//! Entities, stored as bytes beside the columns that queries need.

pub(crate) mod by_author;
pub(crate) mod pages;
pub(crate) mod prefetch;
mod removal;
mod tombstones;
mod unique_keys;

use sea_orm::FromQueryResult;
use versia_entity::{Domain, Entity, EntityType, FullReference};

pub use self::{
    removal::Budget,
    unique_keys::{Claim, UniqueKey},
};
use crate::{
    Db, Error, Result, Tx,
    engine::sql::{Bind, Sql, sql},
    entities::pages::SELECT_SIZED,
    page::{Cursor, Page, Window},
    visibility::{Scope, Viewer},
};

pub(crate) const INSERT: &str = "INSERT INTO entities (reference, kind, domain, author, parent, guard, scope, sort_at, signed_at, checked_at, body)";
pub(crate) const SELECT: &str = "SELECT x.seq, x.reference, x.kind, x.author, x.parent, x.guard, x.scope, x.sort_at, \
    x.signed_at, x.body FROM entities x";

/// What the store knows about an entity without parsing it.
#[derive(Clone, Debug)]
pub struct Header {
    /// Its name in the network.
    pub reference: FullReference,
    /// Its type.
    pub kind: EntityType,
    /// The user who made it.
    pub author: Option<FullReference>,
    /// The entity that it is deleted with.
    pub parent: Option<FullReference>,
    /// The entity whose scope and grants it shares.
    pub guard: Option<FullReference>,
    /// Who may see it.
    pub scope: Scope,
    /// The earlier of its creation and its arrival.
    pub sort_at: i64,
    /// When this version was signed, in seconds by the sender's clock.
    pub signed_at: i64,
}

/// An entity as stored.
#[derive(Clone, Debug)]
pub struct Stored {
    /// Its place in the order of arrival.
    pub seq: i64,
    /// Its columns.
    pub header: Header,
    /// A remote entity as it was received, or a local one in canonical form.
    pub body: Vec<u8>,
}

impl Stored {
    /// Parses the body.
    pub fn entity(&self) -> Result<Entity> {
        Entity::receive_leniently(&self.body)
            .map_err(|faults| Error::Damaged(format!("{}: {faults}", self.header.reference)))
    }

    pub(crate) fn cursor(&self) -> Cursor {
        Cursor { at: self.header.sort_at, seq: self.seq }
    }
}

#[derive(FromQueryResult)]
pub(crate) struct Row {
    seq: i64,
    reference: String,
    kind: String,
    author: Option<String>,
    parent: Option<String>,
    guard: Option<String>,
    scope: String,
    sort_at: i64,
    signed_at: i64,
    body: Option<Vec<u8>>,
}

impl TryFrom<Row> for Stored {
    type Error = Error;

    fn try_from(row: Row) -> Result<Self> {
        let optional = |text: Option<String>| text.as_deref().map(FullReference::parse).transpose();
        let header = Header {
            reference: FullReference::parse(&row.reference)?,
            kind: EntityType::parse(&row.kind)?,
            author: optional(row.author)?,
            parent: optional(row.parent)?,
            guard: optional(row.guard)?,
            scope: Scope::from_key(&row.scope),
            sort_at: row.sort_at,
            signed_at: row.signed_at,
        };
        Ok(Self { seq: row.seq, header, body: row.body.unwrap_or_default() })
    }
}

/// What must be known before an entity is applied, read in one statement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Circumstances {
    /// An entity with this reference is stored.
    pub stored: bool,
    /// Somebody has sent a Delete for it.
    pub has_tombstone: bool,
    /// Entities that depend on it are stored.
    pub has_dependents: bool,
    /// When its actor was last received or fetched, if stored.
    pub actor_checked_at: Option<i64>,
    /// Its actor was deleted.
    pub actor_deleted: bool,
    /// Its actor is suspended.
    pub actor_suspended: bool,
}

/// Narrows a list of entities.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// Only this type.
    pub kind: Option<EntityType>,
    /// Only by this user.
    pub author: Option<FullReference>,
    /// Only from this instance.
    pub domain: Option<Domain>,
}

impl Filter {
    /// For a row `x` of `entities`, leaving the author aside.
    pub(crate) fn condition(&self, sql: &mut Sql) -> String {
        let mut condition = String::from("TRUE");
        if let Some(kind) = &self.kind {
            condition += &format!(" AND x.kind = {}", sql.bind(kind));
        }
        if let Some(domain) = &self.domain {
            condition += &format!(" AND {}", on_domain(sql, "x.reference", domain));
        }
        condition
    }
}

/// A range of references, which spares the inbox an index by domain.
pub(crate) fn on_domain(sql: &mut Sql, column: &str, domain: &Domain) -> String {
    format!("{column} > {} AND {column} < {}", sql.bind(format!("{domain}:")), sql.bind(format!("{domain};")))
}

impl Db {
    pub(crate) async fn stored(&self, sql: Sql) -> Result<Vec<Stored>> {
        self.all::<Row>(sql).await?.into_iter().map(Stored::try_from).collect()
    }

    /// An entity, if the viewer may see it.
    pub async fn entity(&self, reference: &FullReference, viewer: &Viewer) -> Result<Option<Stored>> {
        let mut sql = sql!("", reference);
        let sees = viewer.sees_entity(&mut sql);
        Ok(self.stored(sql.with(format!("{SELECT} WHERE x.reference = $1 AND {sees}"))).await?.pop())
    }

    /// Those of the entities that the viewer may see, in the order given.
    pub async fn entities(&self, references: &[FullReference], viewer: &Viewer) -> Result<Vec<Stored>> {
        if references.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = Sql::default();
        let (wanted, sees) = (sql.bind_all(references), viewer.sees_entity(&mut sql));
        let mut found = self.stored(sql.with(format!("{SELECT} WHERE x.reference IN ({wanted}) AND {sees}"))).await?;
        found.sort_by_key(|stored| references.iter().position(|reference| *reference == stored.header.reference));
        Ok(found)
    }

    /// A page of the entities that the viewer may see, newest first.
    pub async fn list_entities(&self, filter: &Filter, viewer: &Viewer, window: Window) -> Result<Page<Stored>> {
        if let Some(author) = &filter.author {
            return self.entities_by_author(author, filter, viewer, window, 0).await;
        }
        let mut sql = sql!("", window.rows());
        let (wanted, after, sees) =
            (filter.condition(&mut sql), window.condition(&mut sql), viewer.sees_entity(&mut sql));
        let query = format!(
            "{SELECT_SIZED} WHERE {wanted} AND {after} AND {sees} ORDER BY x.sort_at DESC, x.seq DESC LIMIT $1"
        );
        self.entity_page(self.sized(sql.with(query)).await?, viewer, window).await
    }

    /// The users and domains that may see an entity outside its scope.
    pub async fn grantees(&self, reference: &FullReference) -> Result<Vec<String>> {
        self.column(sql!("SELECT grantee FROM grants WHERE reference = $1", reference)).await
    }
}

impl Tx {
    fn new_row(&self, header: &Header, body: &[u8], now: i64) -> Sql {
        self.forget_prefetched_about(header);
        self.arrivals.borrow_mut().note(header.author.as_ref());
        let Header { reference, kind, author, parent, guard, scope, sort_at, signed_at } = header;
        let insert = [INSERT, "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)"].join(" ");
        sql!(
            insert,
            reference,
            kind,
            reference.host(),
            author,
            parent,
            guard,
            scope.key(),
            sort_at,
            signed_at,
            now,
            body
        )
    }

    /// Stores a new entity and returns its place in the order of arrival.
    pub async fn insert_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<i64> {
        self.insert(self.new_row(header, body, now), "seq").await
    }

    /// The same for one whose place is not needed. On PostgreSQL, a run of these is one statement.
    pub async fn append_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<()> {
        if !self.is_postgres() {
            return self.insert_entity(header, body, now).await.map(drop);
        }
        self.changing().appended.lock().push(self.new_row(header, body, now).values);
        Ok(())
    }

    /// Replaces a stored entity with a new version.
    pub async fn update_entity(&self, header: &Header, body: &[u8], now: i64) -> Result<()> {
        let update = sql!(
            "UPDATE entities SET scope = $2, sort_at = $3, signed_at = $4, checked_at = $5, body = $6 WHERE reference = $1",
            header.reference,
            header.scope.key(),
            header.sort_at,
            header.signed_at,
            now,
            body
        );
        self.unindex(&header.reference).await?;
        self.run(update).await?;
        self.reindex(&header.reference).await
    }

    /// Records that the stored version was seen again.
    pub async fn confirm_entity(&self, reference: &FullReference, signed_at: i64, now: i64) -> Result<()> {
        let update = "UPDATE entities SET signed_at = $2, checked_at = $3 WHERE reference = $1";
        self.run(sql!(update, reference, signed_at, now)).await.map(drop)
    }

    /// Replaces the grants of an entity.
    pub async fn set_grants(&self, reference: &FullReference, grantees: impl Iterator<Item = &str>) -> Result<()> {
        self.run(sql!("DELETE FROM grants WHERE reference = $1", reference)).await?;
        let rows = grantees.map(|grantee| vec![reference.value(), grantee.value()]).collect();
        self.insert_rows("INSERT INTO grants (reference, grantee)", rows, "ON CONFLICT DO NOTHING").await
    }

    /// Gives a new scope to everything that `guard` guards.
    pub async fn rescope(&self, guard: &FullReference, scope: &Scope) -> Result<()> {
        self.run(sql!("UPDATE entities SET scope = $2 WHERE parent = $1 AND guard = $1", guard, scope.key())).await?;
        self.rescope_items(guard, scope).await
    }
}
