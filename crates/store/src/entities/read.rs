//! Reading entities by reference or as a list.

use sea_orm::FromQueryResult;
use versia_entity::{Domain, EntityType, FullReference};

use super::{Header, Stored, pages::sized_columns};
use crate::{
    Db, Error, Result,
    engine::sql::{Sql, sql},
    entities::ROWS_PER_WRITE,
    page::{Page, Window},
    visibility::{Scope, Viewer},
};

/// The columns of a [`Row`].
pub(crate) const COLUMNS: &str =
    "x.seq, x.reference, x.kind, x.author, x.parent, x.guard, x.scope, x.sort_at, x.signed_at, x.body";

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

/// That a reference is on a domain. It is a range, since `;` follows `:`, and so spares the inbox an index by domain.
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
        let query = format!("SELECT {COLUMNS} FROM entities x WHERE x.reference = $1 AND {sees}");
        Ok(self.stored(sql.with(query)).await?.pop())
    }

    /// Those of the entities that the viewer may see, in the order given.
    pub async fn entities(&self, references: &[FullReference], viewer: &Viewer) -> Result<Vec<Stored>> {
        if references.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = Sql::default();
        let (wanted, sees) = (sql.bind_all(references), viewer.sees_entity(&mut sql));
        let query = format!("SELECT {COLUMNS} FROM entities x WHERE x.reference IN ({wanted}) AND {sees}");
        let mut found = self.stored(sql.with(query)).await?;
        found.sort_by_key(|stored| references.iter().position(|reference| *reference == stored.header.reference));
        Ok(found)
    }

    /// A page of the entities that the viewer may see, newest first.
    pub async fn list_entities(&self, filter: &Filter, viewer: &Viewer, window: Window) -> Result<Page<Stored>> {
        if let Some(author) = &filter.author {
            return self.entities_by_author(author, filter, viewer, window, 0).await;
        }
        let mut sql = sql!("", window.rows(), window.start().at, window.start().seq);
        let (columns, wanted, sees) = (sized_columns(), filter.condition(&mut sql), viewer.sees_entity(&mut sql));
        let query = format!(
            "SELECT {columns} FROM entities x WHERE {wanted} AND (x.sort_at, x.seq) < ($2, $3) AND {sees}
             ORDER BY x.sort_at DESC, x.seq DESC LIMIT $1"
        );
        self.entity_page(self.sized(sql.with(query)).await?, viewer, window).await
    }

    /// Some of what hangs on a note, of one type and from one domain, each with its author. It looks at only so many
    /// entities after the `seq` in `after`, and says where to go on if there may be more.
    pub async fn dependents_from(
        &self,
        note: &FullReference,
        kind: &str,
        domain: &Domain,
        after: i64,
        limit: usize,
    ) -> Result<(Vec<(FullReference, FullReference)>, Option<i64>)> {
        #[derive(FromQueryResult)]
        struct Dependent {
            seq: i64,
            reference: String,
            kind: String,
            author: Option<String>,
        }
        let query =
            "SELECT seq, reference, kind, author FROM entities WHERE parent = $1 AND seq > $2 ORDER BY seq LIMIT $3";
        let rows: Vec<Dependent> = self.all(sql!(query, note, after, ROWS_PER_WRITE)).await?;
        let mut found = Vec::new();
        for row in rows.iter().filter(|row| row.kind == kind) {
            let reference = FullReference::parse(&row.reference)?;
            if let Some(author) = row.author.as_deref().filter(|_| reference.is_on(domain)) {
                found.push((reference, FullReference::parse(author)?));
            }
            if found.len() == limit {
                return Ok((found, Some(row.seq)));
            }
        }
        Ok((found, rows.get(ROWS_PER_WRITE - 1).map(|last| last.seq)))
    }

    /// The users and domains that may see an entity outside its scope.
    pub async fn grantees(&self, reference: &FullReference) -> Result<Vec<String>> {
        self.column(sql!("SELECT grantee FROM grants WHERE reference = $1", reference)).await
    }
}
