//! The fields of live records that lists filter and sort by.

use versia_records::Index;

use crate::{Result, Tx, engine::sql::Bind};

impl Tx {
    pub(super) async fn insert_keys(&self, space: i64, seq: i64, index: &Index) -> Result<()> {
        let rows = index.keys.iter().map(|it| {
            vec![seq.value(), it.field.value(), space.value(), (-seq).value(), it.key.value(), it.whole.value()]
        });
        self.insert_rows("INSERT INTO record_keys (seq, field, space, recency, key, whole)", rows.collect(), "").await
    }
}
