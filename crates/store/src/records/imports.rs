//! Imports of files into spaces, and how far each has come.

use sea_orm::FromQueryResult;

use crate::{Db, Result, Tx, engine::sql::sql};

/// The finished imports that are remembered for a space.
const KEPT: usize = 20;

/// Where an import stands. It goes from `Staging` either to `Failed` or to `Done`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImportState {
    /// Its rows are being stored out of sight.
    Staging = 0,
    /// It has failed, and what it stored is being removed.
    Undoing = 1,
    /// It is accepted, and its changes are being moved into their records.
    Applying = 2,
    /// The events of its new records are being recorded.
    Announcing = 3,
    /// All of it is in.
    Done = 4,
    /// Nothing of it is left.
    Failed = 5,
}

/// An import of a file into a space.
#[derive(Clone, Debug, Default, PartialEq, Eq, FromQueryResult)]
#[non_exhaustive]
pub struct RecordImport {
    /// Its number.
    pub id: i64,
    /// Where its records go.
    pub space: i64,
    /// Their major version.
    pub entity_ref: String,
    /// The id of the user who started it.
    pub actor: String,
    state: i64,
    /// The file's rows.
    pub total: i64,
    /// Those that have been staged, or needed no change.
    pub done: i64,
    /// The new records among those.
    pub created: i64,
    /// The changed ones.
    pub updated: i64,
    /// Its new records that are still to be announced or undone have a higher `seq`.
    pub after_seq: i64,
    /// When it began.
    pub started_at: i64,
    /// When it last made progress.
    pub alive_at: i64,
    /// Why it has failed.
    pub failure: Option<String>,
}

impl RecordImport {
    /// Where it stands.
    pub fn state(&self) -> ImportState {
        use ImportState::*;
        [Staging, Undoing, Applying, Announcing, Done].into_iter().find(|it| *it as i64 == self.state).unwrap_or(Failed)
    }

    /// Moves it on, once it is [stored](Tx::update_record_import).
    pub fn set_state(&mut self, state: ImportState) {
        self.state = state as i64;
    }
}

const UNDOING: i64 = ImportState::Undoing as i64;
const APPLYING: i64 = ImportState::Applying as i64;
const DONE: i64 = ImportState::Done as i64;

/// That no import hides records in the space `$1`.
pub(super) fn none_is_hidden() -> String {
    format!("NOT EXISTS (SELECT 1 FROM record_imports WHERE space = $1 AND state <= {UNDOING})")
}

/// That a record of the space `$1` is not from an import that may still be undone. Mostly there is none.
pub(super) fn is_listed(seq: &str) -> String {
    let state = format!(
        "(SELECT i.state FROM record_imports i WHERE i.id = (SELECT r.import FROM records r WHERE r.seq = {seq}))"
    );
    format!("({} OR COALESCE({state}, {DONE}) > {UNDOING})", none_is_hidden())
}

impl Db {
    /// An import, if it is still remembered.
    pub async fn record_import(&self, id: i64) -> Result<Option<RecordImport>> {
        self.one(sql!("SELECT * FROM record_imports WHERE id = $1", id)).await
    }

    /// The latest imports of a space, newest first.
    pub async fn record_imports(&self, space: i64) -> Result<Vec<RecordImport>> {
        self.all(sql!("SELECT * FROM record_imports WHERE space = $1 ORDER BY id + 0 DESC LIMIT $2", space, KEPT)).await
    }

    /// Whether an accepted import has changed only some of its records in a space.
    pub async fn is_applying_import(&self, space: i64) -> Result<bool> {
        self.exists(sql!(format!("SELECT 1 FROM record_imports WHERE space = $1 AND state = {APPLYING}"), space)).await
    }
}

impl Tx {
    /// Starts an import, forgets old ones, and returns its number.
    pub async fn add_record_import(
        &self,
        space: i64,
        entity_ref: &str,
        actor: &str,
        total: usize,
        now: i64,
    ) -> Result<i64> {
        let forget = format!(
            "DELETE FROM record_imports WHERE space = $1 AND state >= {DONE} AND id + 0 <=
             (SELECT id FROM record_imports WHERE space = $1 ORDER BY id + 0 DESC LIMIT 1 OFFSET $2)"
        );
        self.run(sql!(forget, space, KEPT)).await?;
        let insert = "INSERT INTO record_imports
            (space, entity_ref, actor, state, total, done, created, updated, after_seq, started_at, alive_at)
            VALUES ($1, $2, $3, $4, $5, 0, 0, 0, COALESCE((SELECT MAX(seq) FROM records), 0), $6, $6)";
        self.insert(sql!(insert, space, entity_ref, actor, ImportState::Staging as i64, total, now), "id").await
    }

    /// Stores how far an import has come.
    pub async fn update_record_import(&self, import: &RecordImport) -> Result<()> {
        let RecordImport { id, state, done, created, updated, after_seq, alive_at, failure, .. } = import;
        let update = "UPDATE record_imports SET state = $2, done = $3, created = $4, updated = $5, after_seq = $6,
            alive_at = $7, failure = $8 WHERE id = $1";
        self.run(sql!(update, id, state, done, created, updated, after_seq, alive_at, failure)).await.map(drop)
    }
}
