//! Reports go to the moderation queue, and a local one also to the instances of what it reports.

use async_trait::async_trait;
use serde_json::json;
use versia_entity::{Body, EntityType, FullReference, Reference, extensions::reports::Report};
use versia_store::events::NewEvent;

use super::{Case, Context, Plan, Rule};
use crate::{
    problem::{Problem, Result},
    service::tokens::digest,
};

/// Beyond this many unresolved reports from one instance, this one included, more are refused. Not with 429,
/// which would make a peer hold back everything else that it has to send.
const OPEN_PER_INSTANCE: u64 = 1000;

pub struct Reports;

#[async_trait(?Send)]
impl Rule for Reports {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Report::TYPE
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, plan: &mut Plan) -> Result<()> {
        let Some(report) = case.get::<Report>() else { return Ok(()) };
        if case.is_local() && report.reported.is_empty() {
            return Err(Problem::invalid("/reported", "name at least one entity"));
        }
        if cx.tx.open_reports(Some(&case.change.source)).await? >= OPEN_PER_INSTANCE {
            let detail = format!("{OPEN_PER_INSTANCE} reports from {} are waiting for a moderator", case.change.source);
            return Err(Problem::conflict(detail));
        }
        for reported in report.reported.iter().map(|reported| case.resolve(reported)) {
            plan.tell(&reported);
            plan.about.get_or_insert_with(|| (reported, digest(&case.change.body)));
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(report) = case.get::<Report>() else { return Ok(()) };
        let resolve = |reference: &Reference| case.resolve(reference);
        let reported: Vec<FullReference> = report.reported.iter().map(resolve).collect();
        let content =
            json!({ "author": case.actor, "reported": reported, "tags": report.tags, "comment": report.comment });
        let identity = digest(format!("{} {}", case.change.source, case.change.entity.canonical()).as_bytes());
        let filed = cx.tx.add_report(&identity, &case.change.source, content.to_string().as_bytes(), cx.now).await?;
        if let (Some(id), Some(first)) = (filed, reported.first()) {
            let detail = Some(json!({ "report": id }).to_string());
            cx.tx.record(NewEvent { detail, ..NewEvent::private("reported", Report::TYPE, first, None) }, cx.now);
        }
        Ok(())
    }
}
