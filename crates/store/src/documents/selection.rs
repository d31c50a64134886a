//! Reading documents together with their versions, and only the parts that are asked for.

use sea_orm::{
    ColumnTrait, ExprTrait, FromQueryResult, JoinType, QueryFilter, QueryOrder, QuerySelect, RelationTrait, Select,
    sea_query::{Expr, Func},
};
use versia_entity::FullReference;

use super::{DocumentVersion, catalog, versions};
use crate::{
    Db, Result,
    engine::builder::{in_window, length},
    page::{Cursor, Page, Window},
};

/// Which rows of a vault.
#[derive(Clone, Copy, Debug)]
pub enum Selection<'a> {
    /// The latest version of each document.
    Latest,
    /// Every version of a document.
    Versions(&'a str),
    /// The given version of a document, or else its latest.
    One(&'a str, Option<i64>),
}

impl Selection<'_> {
    /// What its rows are numbered by.
    fn number(self) -> Expr {
        match self {
            Self::Latest => catalog::Column::Seq.into_expr(),
            Self::Versions(_) | Self::One(..) => versions::Column::Version.into_expr(),
        }
    }

    fn rows(self, owner: &FullReference) -> Select<catalog::Entity> {
        let rows = catalog::owned_by(owner).join(JoinType::InnerJoin, catalog::Relation::Versions.def());
        let is_latest = versions::Column::Version.into_expr().eq(catalog::Column::Version.into_expr());
        rows.filter(match self {
            Self::Latest => is_latest,
            Self::Versions(id) => catalog::Column::Id.eq(id),
            Self::One(id, None) => catalog::Column::Id.eq(id).and(is_latest),
            Self::One(id, Some(version)) => catalog::Column::Id.eq(id).and(versions::Column::Version.eq(version)),
        })
    }
}

#[derive(FromQueryResult)]
struct Numbered {
    number: i64,
    #[sea_orm(nested)]
    version: DocumentVersion,
}

/// Which of a row's large parts to read. Those left out are empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts {
    /// The name and the description.
    pub labels: bool,
    /// The embedded schema.
    pub schema: bool,
    /// The sealed data.
    pub data: bool,
}

impl Parts {
    /// All of them.
    pub const ALL: Self = Self { labels: true, schema: true, data: true };

    /// Selects the columns of a [`DocumentVersion`].
    fn select(self, rows: Select<catalog::Entity>) -> Select<catalog::Entity> {
        let (empty, null) = (|| Expr::val(Vec::<u8>::new()), || Expr::val(None::<Vec<u8>>));
        rows.select_only()
            .columns([catalog::Column::Id, catalog::Column::UniquePerVault, catalog::Column::SchemaRef])
            .columns([versions::Column::Version, versions::Column::At])
            .expr_as(if self.labels { versions::Column::Name.into_expr() } else { empty() }, "name")
            .expr_as(if self.labels { versions::Column::Description.into_expr() } else { null() }, "description")
            .expr_as(if self.schema { catalog::Column::DocumentSchema.into_expr() } else { null() }, "document_schema")
            .expr_as(if self.data { versions::Column::Sealed.into_expr() } else { null() }, "sealed")
    }

    /// The size of these parts of a row.
    fn size(self) -> Expr {
        let sizes = [
            (self.labels, length(versions::Column::Name)),
            (self.labels, length(versions::Column::Description)),
            (self.schema, length(catalog::Column::DocumentSchema)),
            (self.data, length(versions::Column::Sealed)),
        ];
        let wanted = sizes.into_iter().filter(|(is_wanted, _)| *is_wanted);
        wanted.fold(Expr::val(0_i64), |sum, (_, size)| sum.add(size.if_null(0_i64)))
    }
}

impl Db {
    /// Rows of a vault, newest first.
    pub async fn documents(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        contents: bool,
    ) -> Result<Vec<DocumentVersion>> {
        self.document_parts(owner, selection, Parts { labels: true, schema: contents, data: contents }).await
    }

    /// The same with a choice of parts. [`document_part_bytes`](Self::document_part_bytes) says how much it would read.
    pub async fn document_parts(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        parts: Parts,
    ) -> Result<Vec<DocumentVersion>> {
        Ok(parts.select(selection.rows(owner)).order_by_desc(selection.number()).into_model().all(self).await?)
    }

    /// A page of rows without their contents, newest first.
    pub async fn document_page(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        window: Window,
    ) -> Result<Page<DocumentVersion>> {
        self.document_page_of(owner, selection, Parts { labels: true, ..Parts::default() }, window).await
    }

    /// The same with a choice of parts. A page of large ones has fewer rows.
    pub async fn document_page_of(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        parts: Parts,
        window: Window,
    ) -> Result<Page<DocumentVersion>> {
        let sizes = in_window(selection.rows(owner), selection.number(), window).select_only().expr(parts.size());
        let sizes: Vec<i64> = sizes.into_tuple().all(self).await?;
        let window = window.within(sizes.into_iter().map(|size| size as usize));
        let rows = parts.select(selection.rows(owner));
        let rows = in_window(rows.expr_as(selection.number(), "number"), selection.number(), window);
        let Page { items, next } =
            window.page(rows.into_model::<Numbered>().all(self).await?, |row| Cursor::row(row.number));
        Ok(Page { items: items.into_iter().map(|row| row.version).collect(), next })
    }

    /// The size of those rows' contents.
    pub async fn document_bytes(&self, owner: &FullReference, selection: Selection<'_>) -> Result<u64> {
        self.document_part_bytes(owner, selection, Parts { labels: false, ..Parts::ALL }).await
    }

    /// The size of some parts of those rows.
    pub async fn document_part_bytes(
        &self,
        owner: &FullReference,
        selection: Selection<'_>,
        parts: Parts,
    ) -> Result<u64> {
        let total = Func::sum(parts.size()).cast_as("BIGINT");
        Ok(self.select_value::<i64>(total, selection.rows(owner)).await?.unwrap_or(0).unsigned_abs())
    }
}
