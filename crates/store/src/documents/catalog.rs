//! The documents of each vault, with their schemas and the numbers of their latest versions.

use sea_orm::{ActiveValue::Set, QueryOrder, QuerySelect, entity::prelude::*, sea_query::OnConflict};
use versia_entity::FullReference;

use super::{DocumentVersion, versions};
use crate::{Db, Result, Tx};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "documents")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub seq: i64,
    pub id: String,
    pub owner: String,
    /// The latest.
    pub version: i64,
    pub unique_per_vault: bool,
    /// A named schema's URL, or the hash of an embedded one.
    pub schema_key: String,
    pub schema_ref: Option<String>,
    pub document_schema: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(has_many = "versions::Entity")]
    Versions,
}

impl ActiveModelBehavior for ActiveModel {}

pub(super) fn owned_by(owner: &FullReference) -> Select<Entity> {
    Entity::find().filter(Column::Owner.eq(owner.as_str()))
}

impl Db {
    /// The URLs of the named schemas that documents have.
    pub async fn named_schemas_in_use(&self, limit: usize) -> Result<Vec<String>> {
        let named = Entity::find().filter(Column::SchemaRef.is_not_null()).distinct().order_by_asc(Column::SchemaKey);
        self.select_column(Column::SchemaKey, named.limit(limit as u64)).await
    }

    /// The ids of some of a vault's documents, among those with a row number up to `through`.
    pub async fn document_ids(&self, owner: &FullReference, through: i64, limit: usize) -> Result<Vec<String>> {
        let rows = owned_by(owner).filter(Column::Seq.lte(through)).order_by_asc(Column::Seq);
        self.select_column(Column::Id, rows.limit(limit as u64)).await
    }

    /// How many documents a vault holds.
    pub async fn document_count(&self, owner: &FullReference) -> Result<u64> {
        self.count_rows(owned_by(owner)).await
    }
}

impl Tx {
    /// Stores a new document. Returns false, and stores nothing, if it has to be unique and is not.
    pub async fn add_document(&self, owner: &FullReference, schema_key: &str, row: &DocumentVersion) -> Result<bool> {
        let document = ActiveModel {
            id: Set(row.id.clone()),
            owner: Set(owner.to_string()),
            version: Set(row.version),
            unique_per_vault: Set(row.unique_per_vault),
            schema_key: Set(schema_key.into()),
            schema_ref: Set(row.schema_ref.clone()),
            document_schema: Set(row.document_schema.clone()),
            ..Default::default()
        };
        let added =
            self.change(Entity::insert(document).on_conflict(OnConflict::new().do_nothing().to_owned())).await? > 0;
        if added {
            self.insert_document_version(row).await?;
        }
        Ok(added)
    }

    /// Stores a document's next version.
    pub async fn add_document_version(&self, row: &DocumentVersion) -> Result<()> {
        self.change(Entity::update_many().col_expr(Column::Version, row.version.into()).filter(Column::Id.eq(&row.id)))
            .await?;
        self.insert_document_version(row).await
    }

    /// Takes a document out of its vault, so that no query finds it. Returns whether the vault had it.
    ///
    /// Its versions are left for [`remove_some_versions`](Self::remove_some_versions).
    pub async fn unlist_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        let delete = Entity::delete_many().filter(Column::Owner.eq(owner.as_str())).filter(Column::Id.eq(id));
        Ok(self.change(delete).await? > 0)
    }

    /// Destroys a document with all its versions. Returns whether the vault had it.
    pub async fn remove_document(&self, owner: &FullReference, id: &str) -> Result<bool> {
        let existed = self.unlist_document(owner, id).await?;
        if existed {
            self.change(versions::Entity::delete_many().filter(versions::Column::Document.eq(id))).await?;
        }
        Ok(existed)
    }
}
