//! Storing the rows of a file out of sight, and then accepting them all at once.

use std::sync::Arc;

use versia_records::Record;
use versia_store::records::{ImportedRecord, KeyRow, Revision, StagedChange};

use super::{
    ImportState, RecordImport,
    planning::{Part, Planned, Planner, refuse_if_any},
    settling::{self, SILENCE_MS, changed_meanwhile},
};
use crate::{
    problem::{Problem, Result},
    records::{aside, versions::audited_diff},
    rules::Context,
};

/// What one write stores.
const RECORDS_AT_ONCE: usize = 512;
const KEYS_AT_ONCE: usize = 4096;

/// Returns the import's number.
pub(super) async fn begin(planner: &Arc<Planner>) -> Result<i64> {
    let shared = planner.clone();
    let begin = async move |cx: &Context<'_>| {
        let Planner { route, space, table, .. } = &*shared;
        let space = space.ensure(cx.tx).await?;
        let id = cx.tx.add_record_import(space, &route.entity_ref, route.user.id(), table.len(), cx.now).await?;
        cx.tx.queue_again(&settling::job_for(id), cx.now + SILENCE_MS).await?;
        Ok(id)
    };
    planner.space.rules.transact(begin).await
}

/// Returns once the import is accepted, or has failed.
pub(super) async fn run(planner: Arc<Planner>, id: i64) -> Result<()> {
    let staging = Staging { planner, id };
    let outcome = staging.stage_and_accept().await;
    if let Err(problem) = &outcome {
        let why = problem.detail.clone();
        // If this fails too, the job finds the import silent.
        let _ = staging.planner.space.rules.transact(async move |cx| settling::fail(cx, id, &why).await).await;
    }
    outcome
}

struct Staging {
    planner: Arc<Planner>,
    id: i64,
}

/// A part of the file, ready to be stored.
#[derive(Default)]
struct Prepared {
    new: Vec<ImportedRecord>,
    /// Each with the body that it is based on.
    changes: Vec<(StagedChange, Vec<u8>)>,
}

impl Prepared {
    fn of(planner: &Planner, part: &Part) -> Result<Self> {
        let (definition, mut prepared) = (&planner.space.definition, Self::default());
        for planned in planner.plan(part) {
            let Ok(Planned { line, id, before, after, body, at }) = planned else {
                return refuse_if_any(planned.err().unwrap_or_default()).map(|()| prepared);
            };
            if let Some((stored, before)) = before {
                let diff = audited_diff(definition, &before, &after)?;
                prepared
                    .changes
                    .push((StagedChange { record: stored.seq, line: line as i64, diff, body }, stored.body));
                continue;
            }
            let (action, actor) = ("create".into(), planner.route.user.id().into());
            let diff = audited_diff(definition, &Record::new(), &after)?;
            let revision = Revision { id: 0, version: 1, action, actor, at, diff, snapshot: body };
            prepared.new.push(ImportedRecord { id, revision, index: definition.index(&after) });
        }
        Ok(prepared)
    }
}

impl Staging {
    /// One write, if the import still stands, and the definition and the user's role are as they were.
    async fn write<T: Send + 'static>(
        &self,
        work: impl AsyncFn(&Context<'_>, &mut RecordImport) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (planner, id) = (self.planner.clone(), self.id);
        let write = async move |cx: &Context<'_>| {
            let mut import = cx.tx.record_import(id).await?.unwrap_or_default();
            if import.id != id || import.state() != ImportState::Staging {
                return Err(Problem::conflict(import.failure.unwrap_or_else(|| "the import was given up".into())));
            } else if !planner.space.is_current(cx.tx, &planner.route).await? {
                return Err(Problem::conflict("the definition or your role changed during the import; try again"));
            }
            let outcome = work(cx, &mut import).await?;
            import.alive_at = cx.now;
            Ok(cx.tx.update_record_import(&import).await.map(|()| outcome)?)
        };
        self.planner.space.rules.transact(write).await
    }

    async fn stage_and_accept(&self) -> Result<()> {
        let mut start = 0;
        while start < self.planner.table.len() {
            let (part, planner) = (self.planner.part(start).await?, self.planner.clone());
            start = part.rows.end;
            let Prepared { new, changes } = aside(move || Prepared::of(&planner, &part)).await?;
            self.stage_new(new).await?;
            self.stage_changes(changes, start).await?;
        }
        self.write(async |cx, import| {
            import.set_state(if import.updated > 0 { ImportState::Applying } else { ImportState::Announcing });
            Ok(cx.tx.queue_again(&settling::job_for(import.id), cx.now).await?)
        })
        .await
    }

    async fn stage_new(&self, records: Vec<ImportedRecord>) -> Result<()> {
        let (records, mut keys) = (Arc::new(records), Vec::new());
        for start in (0..records.len()).step_by(RECORDS_AT_ONCE) {
            let (shared, places) = (records.clone(), start..records.len().min(start + RECORDS_AT_ONCE));
            let insert = async move |cx: &Context<'_>, import: &mut RecordImport| {
                import.created += places.len() as i64;
                Ok(cx.tx.insert_imported(import, &shared[places.clone()]).await?)
            };
            let seqs = self.write(insert).await?;
            keys.extend(seqs.into_iter().zip(&records[start..]).flat_map(|(seq, it)| KeyRow::of(seq, &it.index)));
        }
        // In the order of the indexes, so that a write touches few of their pages however large they are.
        keys.sort_unstable();
        let mut keys = keys.into_iter();
        while let some = Vec::from_iter(keys.by_ref().take(KEYS_AT_ONCE))
            && !some.is_empty()
        {
            self.write(async move |cx, import| Ok(cx.tx.insert_key_rows(import.space, &some).await?)).await?;
        }
        Ok(())
    }

    /// `done` is the number of rows that are then dealt with.
    async fn stage_changes(&self, changes: Vec<(StagedChange, Vec<u8>)>, done: usize) -> Result<()> {
        self.write(async move |cx, import| {
            let seqs = Vec::from_iter(changes.iter().map(|(change, _)| change.record));
            let now = cx.tx.records_by_seq(&seqs).await?;
            let is_stale =
                |(change, base): &&(StagedChange, Vec<u8>)| now.get(&change.record).is_none_or(|it| it.body != *base);
            if let Some((change, _)) = changes.iter().find(is_stale) {
                return Err(Problem::invalid(format!("/{}/version", change.line), changed_meanwhile(change.line)));
            } else if settling::give_way(cx, &seqs).await?.is_some() {
                return Err(Problem::conflict(
                    "another import has just changed some of these records; export them again",
                ));
            }
            (import.done, import.updated) = (done as i64, import.updated + changes.len() as i64);
            Ok(cx.tx.stage_changes(import.id, changes.iter().map(|(change, _)| change)).await?)
        })
        .await
    }
}
