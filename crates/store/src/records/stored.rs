//! The records themselves.

use std::collections::HashMap;

use sea_orm::{ActiveValue::Set, ExprTrait, FromQueryResult, entity::prelude::*};
use versia_records::Index;

use crate::{
    Db, Result, Tx,
    engine::{
        builder::length,
        sql::{padded, sql},
    },
    page::{Page, Window, fitting},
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

    /// The first of these ids that fit in a page, each with its record if that is a live one of the space.
    pub async fn live_records(&self, space: i64, ids: &[String]) -> Result<Vec<Option<StoredRecord>>> {
        #[derive(FromQueryResult)]
        struct Found {
            id: String,
            seq: i64,
            size: i64,
        }
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let mut sql = sql!("", space);
        let wanted = sql.bind_set(ids.iter());
        let query = format!(
            "SELECT id, seq, CAST(LENGTH(body) AS BIGINT) AS size FROM records
             WHERE id IN ({wanted}) AND space + 0 = $1 AND NOT deleted"
        );
        let found: HashMap<_, _> =
            self.all::<Found>(sql.with(query)).await?.into_iter().map(|it| (it.id, (it.seq, it.size))).collect();
        let count = fitting(ids.iter().map(|id| found.get(id).map_or(0, |(_, size)| *size as usize)));
        let seqs = Vec::from_iter(ids[..count].iter().map(|id| found.get(id).map(|(seq, _)| *seq)));
        let records = self.records_by_seq(&Vec::from_iter(seqs.iter().flatten().copied())).await?;
        Ok(seqs.iter().map(|seq| records.get(&(*seq)?).filter(|record| !record.deleted).cloned()).collect())
    }

    /// Records, live or deleted, however large they are.
    pub async fn records_by_seq(&self, seqs: &[i64]) -> Result<HashMap<i64, StoredRecord>> {
        if seqs.is_empty() {
            return Ok(HashMap::new());
        }
        let rows = Entity::find().filter(Column::Seq.is_in(padded(seqs.iter().copied())));
        let records: Vec<StoredRecord> = rows.into_partial_model().all(self).await?;
        Ok(records.into_iter().map(|record| (record.seq, record)).collect())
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
