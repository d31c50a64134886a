//! The fields of live records that lists filter and sort by. The [queries](super::queries) on them are in SQL.

use versia_records::Index;

use super::StoredRecord;
use crate::{
    Result, Tx,
    engine::sql::{Bind, sql},
};

impl Tx {
    pub(super) async fn insert_keys(&self, space: i64, seq: i64, index: &Index) -> Result<()> {
        let rows = index.keys.iter().map(|it| {
            vec![seq.value(), it.field.value(), space.value(), (-seq).value(), it.key.value(), it.whole.value()]
        });
        self.insert_rows(
            "INSERT INTO record_keys (seq, field, space, recency, key, whole) VALUES $rows",
            rows.collect(),
        )
        .await
    }

    pub(super) async fn replace_keys(&self, record: &StoredRecord, index: &Index) -> Result<()> {
        self.run(sql!("DELETE FROM record_keys WHERE seq = $1", record.seq)).await?;
        self.insert_keys(record.space, record.seq, index).await
    }
}
