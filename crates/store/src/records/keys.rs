//! The fields of live records that lists filter and sort by. The [queries](super::queries) on them are in SQL.

use versia_records::{Index, Key};

use super::StoredRecord;
use crate::{
    Result, Tx,
    engine::sql::{Bind, sql},
};

/// One key of one record, ready to be stored. Sorted, many of them touch the fewest pages of the indexes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeyRow {
    field: String,
    key: Vec<u8>,
    seq: i64,
    whole: Option<Vec<u8>>,
    orders: Option<Vec<u8>>,
}

impl KeyRow {
    /// The rows of the record with this `seq`.
    pub fn of(seq: i64, index: &Index) -> impl Iterator<Item = Self> {
        let orders = index.keys.iter().find(|key| key.field == Index::ORDERS).map(|it| &it.key);
        index.keys.iter().filter(|key| key.field != Index::ORDERS).cloned().map(move |Key { field, key, whole }| {
            // A name with a colon is that of an order, which no filter reads.
            Self { orders: orders.filter(|_| !field.contains(':')).cloned(), field, key, seq, whole }
        })
    }
}

impl Tx {
    /// Stores keys that are not stored yet.
    pub async fn insert_key_rows(&self, space: i64, rows: &[KeyRow]) -> Result<()> {
        let values = |KeyRow { field, key, seq, whole, orders }: &KeyRow| {
            vec![seq.value(), field.value(), space.value(), (-seq).value(), key.value(), whole.value(), orders.value()]
        };
        let insert = "INSERT INTO record_keys (seq, field, space, recency, key, whole, orders) VALUES $rows ON CONFLICT DO NOTHING";
        self.insert_rows(insert, rows.iter().map(values).collect()).await
    }

    pub(super) async fn insert_keys(&self, space: i64, seq: i64, index: &Index) -> Result<()> {
        self.insert_key_rows(space, &Vec::from_iter(KeyRow::of(seq, index))).await
    }

    pub(super) async fn replace_keys(&self, record: &StoredRecord, index: &Index) -> Result<()> {
        self.run(sql!("DELETE FROM record_keys WHERE seq = $1", record.seq)).await?;
        self.insert_keys(record.space, record.seq, index).await
    }
}
