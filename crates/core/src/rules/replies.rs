//! Fetching the replies that only a remote note's own instance knows of.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
};

use versia_entity::{EntityType, FullReference, Note};
use versia_store::jobs::Job;

use super::{FETCH_BUDGET, Rules, subject};
use crate::{
    jobs::Task,
    peers::fetch::{PAGE, origin_of},
    problem::Result,
};

pub const TASKS: &[Task<Rules>] = &[FETCH_REPLIES];
const FETCH_REPLIES: Task<Rules> =
    Task { name: "fetch replies", run: |rules, job| Box::pin(fetch_replies(rules, job)) };

impl Rules {
    /// Has it done in the background.
    pub async fn look_for_replies(self: &Arc<Self>, note: &FullReference) -> Result<()> {
        let job = FETCH_REPLIES.job(note, note.host());
        self.transact(async move |cx| Ok(cx.tx.queue_once(&job, cx.now).await?)).await
    }
}

/// The nearest replies come first. What fails is passed over, for opening the thread again is another try.
async fn fetch_replies(rules: Arc<Rules>, job: Job) -> Result<()> {
    let (kind, db, first) = (EntityType::of::<Note>(), rules.store.lookup(), subject(&job)?);
    let (mut budget, mut seen, mut pages) =
        (FETCH_BUDGET, HashSet::from([first.clone()]), VecDeque::from([(first, 0)]));
    while let Some((note, offset)) = pages.pop_front().filter(|_| budget > 0) {
        budget -= 1;
        let Ok(page) = rules.fetcher.fetch_collection(&kind, &note, "replies", (offset, PAGE)).await else { continue };
        let (page, next) = (&page.collection, offset + PAGE);
        if next < page.total && !page.items.is_empty() {
            pages.push_front((note.clone(), next));
        }
        for reply in page.references(&origin_of(&note)?).into_iter().take(PAGE as usize) {
            if rules.instance.is_local(&reply) || !seen.insert(reply.clone()) {
                continue;
            }
            let known = db.circumstances(Some(&reply), Some(&reply)).await?;
            if !known.stored && !known.actor_deleted && budget >= 2 {
                // One is for its author.
                budget -= 2;
                let _ = rules.fetch_and_apply(&kind, &reply, 1).await;
            }
            if db.is_in_collection(&reply, &note, "replies").await? {
                pages.push_back((reply, 0));
            }
        }
    }
    Ok(())
}
