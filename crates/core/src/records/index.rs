//! Indexing stored records again, a few at a time: for a new version of their definition, or after an upgrade.
//!
//! Changes are indexed for the definition in force all along. A list that needs the index waits until its space is done,
//! so none is answered from half of one.

use std::{sync::Arc, time::Duration};

use versia_records::{Definition, Index};
use versia_store::{
    Db,
    jobs::Job,
    page::{Cursor, Window},
    records::{IndexProgress, StoredRecord},
};

use super::{aside, definitions, share::SharedCopy, stored::tree};
use crate::{
    jobs::{self, Task},
    problem::{Problem, Result},
    rules::{Context, Rules},
    sharing,
};

pub const REINDEX: Task<Rules> = Task { name: "reindex", run: |rules, job| Box::pin(run(rules, job)) };

/// Records read at once, if they fit in a page.
const RECORDS_AT_ONCE: usize = 100;
/// A transaction ends once it has written this many keys and deliveries, or this many bytes of records.
const ROWS_AT_ONCE: usize = 1000;
const BYTES_AT_ONCE: usize = 1 << 20;
/// How long a request waits for the index.
const PATIENCE: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(5);

/// Starts over for a major version. With `resend`, shared copies are sent again too.
pub(super) async fn start(cx: &Context<'_>, entity_ref: &str, resend: bool) -> Result<()> {
    let mut progress = IndexProgress::START;
    progress.resend = resend || cx.tx.index_progress(entity_ref).await?.resend;
    cx.tx.put_index_progress(entity_ref, progress).await?;
    Ok(cx.tx.queue_again(&REINDEX.job(entity_ref, ""), cx.now).await?)
}

/// Queues the major versions that an earlier release indexed, whether they came by an upgrade or by an import.
pub async fn catch_up(rules: Arc<Rules>) {
    while let Err(problem) = queue_unindexed(&rules).await {
        tracing::warn!(%problem, "cannot look for records to index");
        tokio::time::sleep(RETRY).await;
    }
}

async fn queue_unindexed(rules: &Arc<Rules>) -> Result<()> {
    let mut after = String::new();
    while let found = rules.store().read().unindexed(&after, RECORDS_AT_ONCE).await?
        && let Some(last) = found.last()
    {
        after.clone_from(last);
        tracing::info!("indexing the records of {}", found.join(", "));
        rules
            .transact(async move |cx| {
                for entity_ref in &found {
                    cx.tx.queue_again(&REINDEX.job(entity_ref, ""), cx.now).await?;
                }
                Ok(())
            })
            .await?;
    }
    Ok(())
}

/// Returns once every record of the space is indexed.
pub(super) async fn wait_for(db: &Db, entity_ref: &str, space: i64) -> Result<()> {
    let is_done = || async { Ok(db.index_progress(entity_ref).await?.covers(space)) };
    match jobs::wait_until(PATIENCE, is_done).await? {
        true => Ok(()),
        false => Err(Problem::unavailable(format!("the records of {entity_ref} are still being indexed"), RETRY)),
    }
}

/// Gives a major version time to be indexed. If that is not enough, the work goes on by itself.
pub(super) async fn give_time(db: &Db, entity_ref: &str) -> Result<()> {
    let is_done = || async { Ok(db.index_progress(entity_ref).await? == IndexProgress::DONE) };
    jobs::wait_until(PATIENCE, is_done).await.map(drop)
}

async fn run(rules: Arc<Rules>, job: Job) -> Result<()> {
    jobs::in_steps(rules.store(), &job, || step(&rules, job.subject.clone())).await
}

async fn step(rules: &Arc<Rules>, entity_ref: String) -> Result<bool> {
    let db = rules.store().read();
    // The definition first: the transaction checks that it is still in force, and so that the progress is its own.
    let definition = definitions::stored_definition(db, &entity_ref).await?;
    let (definition_id, from) = (definition.id, db.index_progress(&entity_ref).await?);
    if from == IndexProgress::DONE {
        return Ok(false);
    }
    let (mut batch, mut to) = (Vec::new(), IndexProgress::DONE);
    if let Some(space) = db.last_space(&entity_ref, from.space).await? {
        let after = (space == from.space).then_some(Cursor::row(from.below));
        let page = db.records_in(space, false, Window { after, limit: RECORDS_AT_ONCE }).await?;
        to = from;
        (to.space, to.below) = page.next.map_or((space - 1, i64::MAX), |next| (space, next.seq));
        if to.space == 0 {
            to = IndexProgress::DONE;
        }
        let count = page.items.len();
        batch = aside(move || Ok(prepare(&definitions::read(&definition)?, page.items, from.resend))).await?;
        if let Some(last) = batch.last().filter(|_| batch.len() < count) {
            to = last.progress(from);
        }
    }
    rules
        .transact(async move |cx| {
            if cx.tx.definition_id(&entity_ref).await? == Some(definition_id)
                && cx.tx.index_progress(&entity_ref).await? == from
            {
                let stopped_at = store(cx, &batch).await?.map(|last| last.progress(from));
                cx.tx.put_index_progress(&entity_ref, stopped_at.unwrap_or(to)).await?;
            }
            Ok(true)
        })
        .await
}

/// A record with its new index.
struct Indexed {
    stored: StoredRecord,
    index: Index,
    /// If copies are sent again: its id, and what peers may get of it now.
    copy: Option<(String, Result<SharedCopy>)>,
}

impl Indexed {
    /// Where the work stands after this record.
    fn progress(&self, mut progress: IndexProgress) -> IndexProgress {
        (progress.space, progress.below) = (self.stored.space, self.stored.seq);
        progress
    }
}

/// Indexes the first of these records, as many as one transaction takes.
fn prepare(definition: &Definition, records: Vec<StoredRecord>, resend: bool) -> Vec<Indexed> {
    let (mut batch, mut rows, mut bytes) = (Vec::new(), 0, 0);
    for stored in records {
        // One that cannot be read is logged and stays without an index, so that it does not keep the rest from theirs.
        let record = tree(&stored.body).unwrap_or_default();
        let index = definition.index(&record);
        let id = record.get("id").and_then(|id| id.as_str()).filter(|_| resend);
        let copy = id.map(|id| (id.to_owned(), SharedCopy::of(definition, &record)));
        (rows, bytes) = (rows + index.keys.len(), bytes + stored.body.len());
        batch.push(Indexed { stored, index, copy });
        if rows >= ROWS_AT_ONCE || bytes >= BYTES_AT_ONCE {
            break;
        }
    }
    batch
}

/// Returns the last record that it stored, if so many deliveries came of them that it stopped there.
async fn store<'a>(cx: &Context<'_>, batch: &'a [Indexed]) -> Result<Option<&'a Indexed>> {
    let mut deliveries = 0;
    for record in batch {
        // A record that has changed meanwhile was indexed and sent by that change.
        if cx.tx.reindex_record(&record.stored, &record.index).await?
            && let Some((id, copy)) = &record.copy
        {
            deliveries += resend(cx, id, copy).await?;
        }
        if deliveries >= ROWS_AT_ONCE {
            return Ok(Some(record));
        }
    }
    Ok(None)
}

/// Returns the number of instances that the record is shared with.
pub(super) async fn resend(cx: &Context<'_>, id: &str, copy: &Result<SharedCopy>) -> Result<usize> {
    let instances = sharing::copy_count(cx.tx, cx.instance, id).await?;
    let sent = match copy {
        _ if instances == 0 => return Ok(0),
        Ok(copy) => copy.send(cx).await,
        Err(problem) => Err(problem.clone()),
    };
    match sent {
        // The copy that peers have holds what is now redacted, so it cannot stay.
        Err(problem) if problem.status.is_client_error() => {
            tracing::warn!(id, "a shared record cannot be sent as it is now, so its copy is withdrawn");
            sharing::withdraw_copies(cx, id).await?;
        }
        sent => sent?,
    }
    Ok(instances)
}
