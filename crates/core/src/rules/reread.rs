//! Applying today's rules, once, to the notes that an earlier release stored.

use std::{sync::Arc, time::Duration};

use versia_entity::{EntityType, Note};
use versia_store::{
    entities::{Filter, Stored},
    page::Window,
    relationships::Circle,
    visibility::{Scope, Viewer},
};

use super::{Change, Origin, Rules, remote_polls};
use crate::{
    peers::{fetch::origin_of, quirks},
    problem::Result,
};

/// Holds the cursor that the work has reached, and then [`DONE`].
const PROGRESS: &str = "notes reread";
const DONE: &str = "all";
const PAGE: usize = 200;
const AFTER_FAILURE: Duration = Duration::from_secs(10);

/// Every process may do this at once, for a note that is read twice comes out the same.
pub async fn catch_up(rules: Arc<Rules>) {
    loop {
        match next_page(&rules).await {
            Ok(true) => {}
            Ok(false) => return,
            Err(problem) => {
                tracing::warn!(%problem, "cannot go through the stored notes");
                tokio::time::sleep(AFTER_FAILURE).await;
            }
        }
    }
}

/// Returns whether there are more.
async fn next_page(rules: &Arc<Rules>) -> Result<bool> {
    let progress = rules.store.lookup().setting(PROGRESS).await?;
    if progress.as_deref() == Some(DONE) {
        return Ok(false);
    }
    let filter = Filter { kind: Some(EntityType::of::<Note>()), ..Filter::default() };
    let window = Window { after: progress.and_then(|cursor| cursor.parse().ok()), limit: PAGE };
    let page = rules.store.read().list_entities(&filter, &Viewer::Node, window).await?;
    for stored in page.items {
        let outcome = match rules.instance.is_local(&stored.header.reference) {
            true => admit_readers(rules, stored).await,
            false => reread(rules, stored).await,
        };
        match outcome {
            Err(problem) if problem.is_temporary() => return Err(problem),
            _ => {}
        }
    }
    let progress = page.next.map_or(DONE.into(), |cursor| cursor.to_string());
    rules.transact(async move |cx| Ok(cx.tx.put_setting(PROGRESS, &progress).await?)).await?;
    Ok(page.next.is_some())
}

/// Those who had fetched a note as members of its remote group were only on file among its recipients.
async fn admit_readers(rules: &Arc<Rules>, stored: Stored) -> Result<()> {
    let (note, Scope::Circle(Circle::Members(group))) = (stored.header.reference, stored.header.scope) else {
        return Ok(());
    };
    if rules.instance.is_local(&group) {
        return Ok(());
    }
    rules
        .transact(async move |cx| {
            let mentioned = cx.tx.grantees(&note).await?;
            for host in
                cx.tx.recipients(&note).await?.iter().filter(|host| mentioned.iter().all(|it| it != host.name()))
            {
                cx.tx.admit(&note, &group, host).await?;
            }
            Ok(())
        })
        .await
}

async fn reread(rules: &Arc<Rules>, stored: Stored) -> Result<()> {
    let (entity, source) = (stored.entity()?, origin_of(&stored.header.reference)?);
    let (note, signed_at) = (stored.header.reference, stored.header.signed_at);
    if let Some(end) = remote_polls::end_to_await(&entity, signed_at * 1000, versia_store::now()) {
        rules.transact(async move |cx| remote_polls::refetch_at_end(cx, &note, end).await).await?;
    }
    let mentions_anyone = entity.get::<Note>().is_some_and(|note| !note.mentions.is_empty());
    if mentions_anyone && quirks::apply_to(&rules.instance, rules.store.lookup(), &source).await? {
        let change = Change::fetched(source, entity, stored.body.into(), signed_at, 0);
        rules.apply(Change { origin: Origin::Stored, ..change }).await?;
    }
    Ok(())
}
