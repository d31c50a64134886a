//! The versions of documents, which hold their names and their sealed data.

use sea_orm::{
    ActiveValue::{NotSet, Set},
    FromQueryResult, QueryOrder, QuerySelect,
    entity::prelude::*,
};

use super::{DocumentVersion, catalog};
use crate::{Result, Tx, engine::builder::length, page::fitting};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "document_versions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub document: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub version: i64,
    pub at: i64,
    pub name: Vec<u8>,
    pub description: Option<Vec<u8>>,
    pub sealed: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(belongs_to = "catalog::Entity", from = "Column::Document", to = "catalog::Column::Id")]
    Document,
}

impl Related<catalog::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Document.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}

/// Versions of a document that one transaction destroys, if they are small.
const VERSIONS_AT_ONCE: usize = 256;

#[derive(FromQueryResult)]
struct VersionSize {
    version: i64,
    size: i64,
}

impl Tx {
    pub(super) async fn insert_document_version(&self, row: &DocumentVersion) -> Result<()> {
        let version = ActiveModel {
            document: Set(row.id.clone()),
            version: Set(row.version),
            at: Set(row.at),
            name: Set(row.name.clone()),
            description: Set(row.description.clone()),
            // Without data the insert fails.
            sealed: row.sealed.clone().map_or(NotSet, Set),
        };
        self.change(Entity::insert(version)).await.map(drop)
    }

    /// Destroys a page's worth of a document's versions. Returns their size, and whether any may be left.
    pub async fn remove_some_versions(&self, id: &str) -> Result<(usize, bool)> {
        let found: Vec<VersionSize> = Entity::find()
            .select_only()
            .column(Column::Version)
            .expr_as(length(Column::Sealed), "size")
            .filter(Column::Document.eq(id))
            .order_by_asc(Column::Version)
            .limit(VERSIONS_AT_ONCE as u64)
            .into_model()
            .all(&**self)
            .await?;
        let sizes = || found.iter().map(|row| row.size as usize);
        let count = fitting(sizes());
        if let Some(last) = found[..count].last() {
            let delete =
                Entity::delete_many().filter(Column::Document.eq(id)).filter(Column::Version.lte(last.version));
            self.change(delete).await?;
        }
        Ok((sizes().take(count).sum(), count < found.len() || count == VERSIONS_AT_ONCE))
    }
}
