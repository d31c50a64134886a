//! Importing a spreadsheet: all of its rows or none, and in short writes.
//!
//! 1. Every row is checked, and nothing is written.
//! 2. The rows are *staged*: new records are stored but left out of lists, and changes wait beside their records.
//! 3. One small write accepts the import, if nothing that it relies on has changed. Its new records are then listed.
//! 4. A job *settles* it: it moves the changes in and records the events. If the import has failed, or its process has
//!    died before step 3, the job removes what was staged instead.

mod files;
mod planning;
mod settling;
mod staging;

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use versia_records::{Access, Definition, Record};
use versia_sheets::{Options, Outline, Refusal, Table};
pub use versia_store::records::{ImportState, RecordImport};

use self::planning::{Planner, Tally};
pub(super) use self::{
    files::FORGET_FILE,
    settling::{SETTLE, apply_early, give_way, when_whole},
};
use super::{Route, Space, aside};
use crate::{
    instance::LocalInstance,
    jobs,
    problem::{Problem, Result},
    rules::Rules,
};

/// The files that one process works on at once, and the MiB of those and of the ones that wait for their turn.
const TURNS: usize = 2;
const WAITING_MIB: usize = 192;
const LEAST_MIB: usize = 8;
const RETRY: Duration = Duration::from_secs(10);
/// How long an answer waits for an accepted import to be settled.
const PATIENCE: Duration = Duration::from_secs(120);
const PREVIEWED_ROWS: usize = 5;

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::TooLarge(detail) => Self::new(StatusCode::PAYLOAD_TOO_LARGE, detail),
            Refusal::Invalid(faults) => faults.into(),
        }
    }
}

/// What a file does, or would do.
pub struct Summary {
    pub rows: usize,
    pub created: usize,
    pub updated: usize,
    /// The fields that it has columns for.
    pub fields: Vec<String>,
    /// The first records that it makes or changes, each with the number of its row.
    pub first: Vec<(usize, Record)>,
}

pub struct RecordImports {
    instance: Arc<LocalInstance>,
    rules: Arc<Rules>,
    waiting: Arc<Semaphore>,
    turns: Arc<Semaphore>,
}

/// The right to have a file in memory, and to work on it.
type Turn = Arc<[OwnedSemaphorePermit; 2]>;

impl RecordImports {
    pub(crate) fn new(instance: &Arc<LocalInstance>, rules: &Arc<Rules>) -> Self {
        let [waiting, turns] = [WAITING_MIB, TURNS].map(|permits| Arc::new(Semaphore::new(permits)));
        Self { instance: instance.clone(), rules: rules.clone(), waiting, turns }
    }

    /// Works on a file where that holds up no other request. The turn lasts even if the request is dropped.
    async fn in_turn<T: Send + 'static>(
        &self,
        file: Bytes,
        work: impl FnOnce(&[u8]) -> Result<T> + Send + 'static,
    ) -> Result<(T, Turn)> {
        let room = self.waiting.clone().try_acquire_many_owned((file.len() >> 20).clamp(LEAST_MIB, WAITING_MIB) as u32);
        let room =
            room.map_err(|_| Problem::unavailable("the node is busy with other files; try again later", RETRY))?;
        let turn = Arc::new([room, self.turns.clone().acquire_owned().await.map_err(Problem::internal)?]);
        aside(move || Ok((work(&file)?, turn))).await
    }

    /// A definition that fits a file.
    pub async fn infer(&self, name: String, file: Bytes, options: Options) -> Result<Outline> {
        Ok(self.in_turn(file, move |file| Ok(versia_sheets::infer(&name, file, &options)?)).await?.0)
    }

    /// Checks a file against a definition that is not in force yet.
    pub(super) async fn check_new(&self, definition: Definition, file: Bytes, options: Options) -> Result<()> {
        let check = move |file: &[u8]| {
            let table = Table::read(file, &definition, &options)?;
            let faults =
                table.entries(0..table.len()).filter_map(|row| row.apply(&definition, &mut Record::new()).err());
            planning::refuse_if_any(faults.flatten().take(planning::MAX_FAULTS).collect())
        };
        self.in_turn(file, check).await.map(drop)
    }

    async fn check(&self, route: &Route, file: Bytes, options: Options) -> Result<(Arc<Planner>, Summary)> {
        let space = route.open(&self.rules, Access::Edit).await?;
        let definition = space.definition.clone();
        let (table, turn) = self.in_turn(file, move |file| Ok(Table::read(file, &definition, &options)?)).await?;
        let planner = Arc::new(Planner::new(self.instance.clone(), route.clone(), space, table, turn)?);
        let Tally { created, updated, first } = planner.check(PREVIEWED_ROWS).await?;
        let (rows, fields) = (planner.table.len(), planner.table.fields().map(String::from).collect());
        Ok((planner, Summary { rows, created, updated, fields, first }))
    }

    /// Checks every row, and stores nothing.
    pub async fn preview(&self, route: &Route, file: Bytes, options: Options) -> Result<Summary> {
        Ok(self.check(route, file, options).await?.1)
    }

    /// Returns once the file is in for good.
    pub async fn import(&self, route: &Route, file: Bytes, options: Options) -> Result<Summary> {
        let (planner, summary) = self.check(route, file, options).await?;
        let id = staging::begin(&planner).await?;
        tokio::spawn(staging::run(planner, id)).await.map_err(Problem::internal)??;
        let db = self.rules.store().lookup();
        let is_settled = || async { Ok(db.record_import(id).await?.is_none_or(|it| it.state() == ImportState::Done)) };
        // It is accepted, whatever comes of the wait.
        let _ = jobs::wait_until(PATIENCE, is_settled).await;
        Ok(summary)
    }

    /// Checks every row, and then goes on in the background. Returns the import's number.
    pub async fn start(&self, route: &Route, file: Bytes, options: Options) -> Result<i64> {
        let (planner, _) = self.check(route, file, options).await?;
        let id = staging::begin(&planner).await?;
        tokio::spawn(staging::run(planner, id));
        Ok(id)
    }

    /// The latest imports into a space, newest first.
    pub async fn list(&self, space: &Space) -> Result<Vec<RecordImport>> {
        Ok(space.store.read().record_imports(space.id.unwrap_or_default()).await?)
    }
}
