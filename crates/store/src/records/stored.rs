//! The records themselves.

use sea_orm::{ActiveValue::Set, ExprTrait, entity::prelude::*};
use versia_records::Index;

use crate::{
    Db, Result, Tx,
    engine::builder::length,
    page::{Page, Window},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "records")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub seq: i64,
    pub id: String,
    pub space: i64,
    pub deleted: bool,
    /// The text that a search looks through.
    pub search: Vec<u8>,
    pub body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A record as stored.
#[derive(Clone, Debug, DerivePartialModel)]
#[sea_orm(entity = "Entity")]
pub struct StoredRecord {
    /// Its place in the order of creation.
    pub seq: i64,
    /// The set of records that it is in.
    pub space: i64,
    /// Whether it is deleted, softly.
    pub deleted: bool,
    /// Its JSON, with the base fields.
    pub body: Vec<u8>,
}

impl Db {
    /// A record, live or deleted.
    pub async fn record_in(&self, space: i64, id: &str) -> Result<Option<StoredRecord>> {
        // `+ 0` keeps the planners from walking the space instead of finding the id.
        let in_space = Column::Space.into_expr().add(0_i64).eq(space);
        Ok(Entity::find().filter(Column::Id.eq(id)).filter(in_space).into_partial_model().one(self).await?)
    }

    /// A page of the live or of the deleted records of a space, newest first.
    pub async fn records_in(&self, space: i64, deleted: bool, window: Window) -> Result<Page<StoredRecord>> {
        let wanted = Entity::find().filter(Column::Space.eq(space)).filter(Column::Deleted.eq(deleted));
        let window = self.fit_window(&wanted, Column::Seq, length(Column::Body), window).await?;
        self.select_page(wanted, Column::Seq, window, |record: &StoredRecord| record.seq).await
    }
}

impl Tx {
    /// Stores a new record, and returns its place in the order of creation.
    pub async fn insert_record(&self, space: i64, id: &str, body: &[u8], index: &Index) -> Result<i64> {
        let record = ActiveModel {
            id: Set(id.into()),
            space: Set(space),
            deleted: Set(false),
            search: Set(index.search.clone()),
            body: Set(body.into()),
            ..Default::default()
        };
        let seq = Entity::insert(record).exec(self.changing()).await?.last_insert_id;
        self.insert_keys(space, seq, index).await.map(|()| seq)
    }

    /// Replaces a record. A deleted one has an empty index.
    pub async fn update_record(&self, record: &StoredRecord, index: &Index) -> Result<()> {
        let changed = ActiveModel {
            deleted: Set(record.deleted),
            search: Set(index.search.clone()),
            body: Set(record.body.clone()),
            ..Default::default()
        };
        self.change(Entity::update_many().set(changed).filter(Column::Seq.eq(record.seq))).await?;
        self.replace_keys(record, index).await
    }

    /// Replaces a record's index. Returns false, and changes nothing, if the record has changed since it was read.
    pub async fn reindex_record(&self, record: &StoredRecord, index: &Index) -> Result<bool> {
        let update = Entity::update_many()
            .col_expr(Column::Search, index.search.clone().into())
            .filter(Column::Seq.eq(record.seq))
            .filter(Column::Body.eq(record.body.clone()));
        let is_same = self.change(update).await? > 0;
        if is_same {
            self.replace_keys(record, index).await?;
        }
        Ok(is_same)
    }
}
