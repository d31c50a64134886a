//! Erasures that are on their way through a record's history, from its newest step to its oldest.

use sea_orm::FromQueryResult;

use crate::{Db, Result, Tx, engine::sql::sql};

/// An erasure that has not ended.
#[derive(Clone, Debug, PartialEq, Eq, FromQueryResult)]
#[non_exhaustive]
pub struct Erasure {
    /// The fields whose values go, separated by spaces.
    pub fields: String,
    /// The steps of the history with a lower id are still to do.
    pub below: i64,
}

impl Db {
    /// The erasure of a record, if one is under way.
    pub async fn erasure(&self, record: i64) -> Result<Option<Erasure>> {
        self.one(sql!("SELECT fields, below FROM record_erasures WHERE record = $1", record)).await
    }
}

impl Tx {
    /// Starts an erasure of everything before the latest step of a record's history.
    pub async fn start_erasure(&self, record: i64, fields: &str) -> Result<()> {
        let upsert = "INSERT INTO record_erasures (record, fields, below)
            VALUES ($1, $2, (SELECT MAX(id) FROM record_history WHERE record = $1))
            ON CONFLICT (record) DO UPDATE SET fields = excluded.fields, below = excluded.below";
        self.run(sql!(upsert, record, fields)).await.map(drop)
    }

    /// Moves an erasure on to `below`, or with `None` ends it. Returns false if it is no longer at `from`.
    pub async fn advance_erasure(&self, record: i64, from: &Erasure, below: Option<i64>) -> Result<bool> {
        let change = match below {
            Some(below) => {
                sql!(
                    "UPDATE record_erasures SET below = $3 WHERE record = $1 AND below = $2",
                    record,
                    from.below,
                    below
                )
            }
            None => sql!("DELETE FROM record_erasures WHERE record = $1 AND below = $2", record, from.below),
        };
        Ok(self.run(change).await? > 0)
    }
}
