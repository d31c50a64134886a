//! Finishing an import that is accepted, and undoing one that is not. Any process can, from what is stored.

use std::{sync::Arc, time::Duration};

use serde_json::Value;
use versia_entity::Timestamp;
use versia_records::{Definition, Record};
use versia_store::{
    Db,
    jobs::Job,
    records::{ImportedRecord, Revision, StagedChange},
};

use super::{ImportState, RecordImport};
use crate::{
    jobs::{self, Task},
    problem::{Problem, Result},
    records::{
        aside, definitions, index,
        share::SharedCopy,
        stored::tree,
        versions::{add_event, event_detail, version_of},
    },
    rules::{Context, Rules},
    time::now,
};

pub const SETTLE: Task<Rules> = Task { name: "settle import", run: |rules, job| Box::pin(run(rules, job)) };

/// An import that has stored nothing for this long has lost its process.
pub(super) const SILENCE_MS: i64 = 150_000;
/// The records that one write deals with, if they fit in a page.
const CHANGES_AT_ONCE: usize = 256;
const EVENTS_AT_ONCE: usize = 1024;
/// A write takes no further change after so many deliveries of shared copies.
const DELIVERIES_AT_ONCE: usize = 100;
/// How long a list waits for an import's changes.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn job_for(import: i64) -> Job {
    SETTLE.job(import, "")
}

pub(super) fn changed_meanwhile(line: i64) -> String {
    format!("someone changed the record in row {line} during the import; export it again")
}

/// Gives an import up, unless it is accepted already.
pub(super) async fn fail(cx: &Context<'_>, id: i64, why: &str) -> Result<()> {
    if let Some(mut import) = cx.tx.record_import(id).await?.filter(|it| it.state() == ImportState::Staging) {
        import.set_state(ImportState::Undoing);
        import.failure = Some(why.into());
        cx.tx.update_record_import(&import).await?;
        cx.tx.queue_again(&job_for(id), cx.now).await?;
    }
    Ok(())
}

/// For a write that is about to change records. An import that has only staged a change to one of them fails. One that
/// is accepted is returned, and the write must not go on.
pub async fn give_way(cx: &Context<'_>, records: &[i64]) -> Result<Option<RecordImport>> {
    for (import, line) in cx.tx.imports_changing(records).await? {
        if import.state() == ImportState::Applying {
            return Ok(Some(import));
        }
        fail(cx, import.id, &changed_meanwhile(line)).await?;
    }
    Ok(None)
}

/// Moves in the change that an accepted import has for one record, ahead of its turn. Returns whether there was one.
pub async fn apply_early(rules: &Arc<Rules>, record: i64) -> Result<bool> {
    let imports = rules.store().lookup().imports_changing(&[record]).await?;
    let Some((import, _)) = imports.into_iter().find(|(it, _)| it.state() == ImportState::Applying) else {
        return Ok(false);
    };
    let mut changes = rules.store().lookup().staged_changes(import.id, record, 1).await?;
    changes.retain(|change| change.record == record);
    apply(rules, import, changes).await.map(|()| true)
}

/// Reads many records of a space, at a time when no import has changed only some of them.
pub async fn when_whole<T, F>(db: &Db, space: i64, read: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = versia_store::Result<T>>,
{
    let is_whole = || async { Ok(!db.is_applying_import(space).await?) };
    for _ in 0..crate::records::TRIES {
        if !jobs::wait_until(PATIENCE, is_whole).await? {
            break;
        }
        let found = read().await?;
        if is_whole().await? {
            return Ok(found);
        }
    }
    Err(Problem::unavailable("an import is still changing these records", super::RETRY))
}

async fn run(rules: Arc<Rules>, job: Job) -> Result<()> {
    let id = job.subject.parse().map_err(Problem::internal)?;
    // Whatever has gone wrong, an import must not stay half settled.
    let outcome = jobs::in_steps(rules.store(), &job, || step(&rules, id)).await;
    outcome.map_err(|problem| problem.retry_after(super::RETRY))
}

/// Returns whether there is more to do now.
async fn step(rules: &Arc<Rules>, id: i64) -> Result<bool> {
    let db = rules.store().read();
    let Some(import) = db.record_import(id).await? else { return Ok(false) };
    match import.state() {
        ImportState::Staging if now() - import.alive_at < SILENCE_MS => {
            let look_again =
                async move |cx: &Context<'_>| Ok(cx.tx.queue_again(&job_for(id), import.alive_at + SILENCE_MS).await?);
            return rules.transact(look_again).await.map(|()| false);
        }
        ImportState::Staging => {
            rules.transact(async move |cx| fail(cx, id, "the node stopped during the import").await).await?
        }
        ImportState::Undoing => undo(rules, import).await?,
        ImportState::Applying => match db.staged_changes(id, 0, CHANGES_AT_ONCE).await? {
            none if none.is_empty() => {
                advance(rules, import, Some(ImportState::Announcing), &[], async |_| Ok(())).await?
            }
            changes => apply(rules, import, changes).await?,
        },
        ImportState::Announcing => announce(rules, import).await?,
        ImportState::Done | ImportState::Failed => return Ok(false),
    }
    Ok(true)
}

/// Does `work` and moves the import on, to a state or past some of its new records, unless another run has been first.
async fn advance(
    rules: &Arc<Rules>,
    from: RecordImport,
    state: Option<ImportState>,
    past: &[i64],
    work: impl AsyncFn(&Context<'_>) -> Result<()> + Send + 'static,
) -> Result<()> {
    let mut to = from.clone();
    to.set_state(state.unwrap_or(from.state()));
    to.after_seq = past.last().copied().unwrap_or(from.after_seq);
    rules
        .transact(async move |cx| {
            if cx.tx.record_import(from.id).await?.as_ref() == Some(&from) {
                work(cx).await?;
                cx.tx.update_record_import(&to).await?;
            }
            Ok(())
        })
        .await
}

async fn undo(rules: &Arc<Rules>, import: RecordImport) -> Result<()> {
    let (db, id) = (rules.store().read(), import.id);
    let records = db.imported_records(&import, CHANGES_AT_ONCE).await?;
    let last_change = db.staged_changes(id, 0, CHANGES_AT_ONCE).await?.pop().map(|change| change.record);
    let (end, past) = ((records.is_empty() && last_change.is_none()).then_some(ImportState::Failed), records.clone());
    let remove = async move |cx: &Context<'_>| {
        cx.tx.unstage_changes(id, 0, last_change.unwrap_or(0)).await?;
        Ok(cx.tx.remove_imported(&records).await?)
    };
    advance(rules, import, end, &past, remove).await
}

fn text<'a>(record: &'a Record, name: &str) -> &'a str {
    record.get(name).and_then(Value::as_str).unwrap_or_default()
}

async fn announce(rules: &Arc<Rules>, import: RecordImport) -> Result<()> {
    let (db, entity_ref) = (rules.store().read(), import.entity_ref.clone());
    let definition = definitions::stored_definition(db, &entity_ref).await?;
    let seqs = db.imported_records(&import, EVENTS_AT_ONCE).await?;
    let mut records = Vec::from_iter(db.records_by_seq(&seqs).await?.into_values());
    let details = move || {
        let (definition, mut events) = (definitions::read(&definition)?, Vec::new());
        records.sort_unstable_by_key(|record| record.seq);
        for stored in records {
            let mut record = tree(&stored.body)?;
            // It may have been changed since.
            record.insert("version".into(), 1.into());
            events.extend(
                event_detail(&definition, "create", &record).map(|detail| (text(&record, "id").to_owned(), detail)),
            );
        }
        Ok(events)
    };
    let events = aside(details).await?;
    let add = async move |cx: &Context<'_>| {
        events.iter().try_for_each(|(id, detail)| add_event(cx, "created", &entity_ref, id, detail.clone()))
    };
    advance(rules, import, (seqs.is_empty()).then_some(ImportState::Done), &seqs, add).await
}

/// A staged change, with all that goes with it.
struct Ready {
    record: (i64, ImportedRecord),
    event: Option<String>,
    copy: Result<SharedCopy>,
}

impl Ready {
    fn of(definition: &Definition, StagedChange { record: seq, diff, body, .. }: StagedChange) -> Result<Self> {
        let record = tree(&body)?;
        let at = Timestamp::parse(text(&record, "updated_at")).map_err(Problem::internal)?.millis();
        let (version, action, actor) = (version_of(&record), "update".into(), text(&record, "updated_by").into());
        let revision = Revision { id: 0, version, action, actor, at, diff, snapshot: body };
        Ok(Self {
            record: (
                seq,
                ImportedRecord { id: text(&record, "id").into(), revision, index: definition.index(&record) },
            ),
            event: event_detail(definition, "update", &record),
            copy: SharedCopy::of(definition, &record),
        })
    }
}

/// Moves changes into their records. It may do only the first few, or none if the definition has just changed.
async fn apply(rules: &Arc<Rules>, import: RecordImport, changes: Vec<StagedChange>) -> Result<()> {
    let stored = definitions::stored_definition(rules.store().read(), &import.entity_ref).await?;
    let definition_id = stored.id;
    let prepare = move || {
        let definition = definitions::read(&stored)?;
        changes.into_iter().map(|change| Ready::of(&definition, change)).collect::<Result<Vec<_>>>()
    };
    let ready = aside(prepare).await?;
    let apply = async move |cx: &Context<'_>| {
        if ready.is_empty() || cx.tx.definition_id(&import.entity_ref).await? != Some(definition_id) {
            return Ok(());
        }
        let ids = Vec::from_iter(ready.iter().map(|it| it.record.1.id.clone()));
        let (shared, mut deliveries) = (cx.tx.possibly_shared(cx.instance.domain(), &ids).await?, 0);
        // A shared record ends a run, so that the deliveries can be counted after each.
        for run in ready.split_inclusive(|it| shared.contains(&it.record.1.id)) {
            let waiting = cx.tx.unstage_changes(import.id, run[0].record.0, run[run.len() - 1].record.0).await?;
            let run = Vec::from_iter(run.iter().filter(|it| waiting.contains(&it.record.0)));
            cx.tx.replace_with_imported(import.space, &Vec::from_iter(run.iter().map(|it| &it.record))).await?;
            for Ready { record: (_, ImportedRecord { id, .. }), event, copy } in run {
                event.iter().try_for_each(|detail| add_event(cx, "updated", &import.entity_ref, id, detail.clone()))?;
                if shared.contains(id) {
                    deliveries += index::resend(cx, id, copy).await?.max(1);
                }
            }
            if deliveries >= DELIVERIES_AT_ONCE {
                break;
            }
        }
        Ok(())
    };
    rules.transact(apply).await
}
