//! Taking erased values out of a record's history, a few versions at a time.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use versia_store::{
    Store,
    jobs::Job,
    page::{Cursor, Window},
    records::{Erasure, Revision},
};

use super::{
    aside, definitions,
    stored::{members, patch_without, to_bytes},
};
use crate::{
    jobs::{self, Task},
    problem::{Problem, Result},
    rules::{Context, Rules},
};

pub const ERASE: Task<Rules> = Task { name: "erase", run: |rules, job| Box::pin(run(rules, job)) };

/// Versions rewritten in one transaction, if they fit in a page.
const AT_ONCE: usize = 32;
/// How long a request waits for an erasure to end.
const PATIENCE: Duration = Duration::from_secs(60);

/// What any version of the definition redacted, for it was entered on that promise.
pub(super) async fn fields(store: &Store, entity_ref: &str) -> Result<BTreeSet<String>> {
    let (mut fields, mut below) = (BTreeSet::new(), i64::MAX);
    while let Some(stored) = store.read().definition_below(entity_ref, below).await? {
        below = stored.id;
        let definition = definitions::read(&stored)?;
        fields.extend(definition.fields.keys().filter(|name| definition.redacts(name)).cloned());
    }
    Ok(fields)
}

pub(super) fn covers(erasure: &Erasure, field: &str) -> bool {
    erasure.fields.split(' ').any(|erased| erased == field)
}

pub(super) async fn start(cx: &Context<'_>, record: i64, fields: &BTreeSet<String>) -> Result<()> {
    cx.tx.start_erasure(record, &Vec::from_iter(fields.iter().map(String::as_str)).join(" ")).await?;
    Ok(cx.tx.queue_again(&ERASE.job(record, ""), cx.now).await?)
}

/// Returns once no erasure of the record is under way.
pub(super) async fn wait_for(store: &Store, record: i64) -> Result<()> {
    let has_ended = || async { Ok(store.lookup().erasure(record).await?.is_none()) };
    match jobs::wait_until(PATIENCE, has_ended).await? {
        true => Ok(()),
        false => Err(Problem::unavailable("the record is still being erased, which goes on by itself", PATIENCE)),
    }
}

async fn run(rules: Arc<Rules>, job: Job) -> Result<()> {
    let record = job.subject.parse().map_err(Problem::internal)?;
    jobs::in_steps(rules.store(), &job, || step(&rules, record)).await
}

async fn step(rules: &Arc<Rules>, record: i64) -> Result<bool> {
    let db = rules.store().read();
    let Some(erasure) = db.erasure(record).await? else { return Ok(false) };
    let revisions = db.history(record, Window { after: Some(Cursor::row(erasure.below)), limit: AT_ONCE }).await?.items;
    let below = revisions.last().map(|oldest| oldest.id);
    if below.is_none() {
        // It has not ended while the log still holds the values.
        rules.store().flush_log().await?;
    }
    let what = erasure.clone();
    let changed: Vec<_> =
        aside(move || revisions.into_iter().filter_map(|it| rewritten(it, &what).transpose()).collect()).await?;
    rules
        .transact(async move |cx| {
            if cx.tx.advance_erasure(record, &erasure, below).await? {
                for revision in &changed {
                    cx.tx.erase_in_history(revision).await?;
                }
            }
            Ok(true)
        })
        .await
}

/// The revision without the erased values, if it has any.
fn rewritten(revision: Revision, erasure: &Erasure) -> Result<Option<Revision>> {
    let diff = to_bytes(&patch_without(&revision.diff, |name| covers(erasure, name))?)?;
    let mut fields = members(&revision.snapshot)?;
    fields.retain(|name, _| !covers(erasure, name));
    let snapshot = to_bytes(&fields)?;
    Ok((diff != revision.diff || snapshot != revision.snapshot).then_some(Revision { diff, snapshot, ..revision }))
}
