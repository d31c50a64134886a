//! Reports go to the moderation queue, and a local one as a rule also to the instances of what it reports.

use std::collections::{BTreeMap, BTreeSet};

use async_trait::async_trait;
use serde_json::json;
use versia_entity::{Body, EntityType, FullReference, Host, Reference, extensions::reports::Report, json::canonical};
use versia_store::{deliveries::Payload, events::NewEvent, visibility::Viewer};

use super::{Case, Context, Plan, Rule};
use crate::{
    problem::{Problem, Result},
    secrets::digest,
};

/// Beyond this many unresolved reports from one instance, this one included, more are refused. Not with 429,
/// which would make a peer hold back everything else that it has to send.
const OPEN_PER_INSTANCE: u64 = 1000;
/// What one local report may name, and how large its copies for all instances may be together.
const MAX_REPORTED: usize = 1000;
const MAX_BYTES_SENT: usize = 16 << 20;
/// Of so many things in a report, the node notes whether the reporter could see them.
const CHECKED: usize = 20;

pub struct Reports;

#[async_trait(?Send)]
impl Rule for Reports {
    fn concerns(&self, kind: &EntityType) -> bool {
        *kind == Report::TYPE
    }

    async fn plan(&self, cx: &Context<'_>, case: &Case<'_>, _: &mut Plan) -> Result<()> {
        let Some(report) = case.get::<Report>() else { return Ok(()) };
        if case.is_local() && !(1..=MAX_REPORTED).contains(&report.reported.len()) {
            return Err(Problem::invalid("/reported", format!("name at least one entity, and at most {MAX_REPORTED}")));
        }
        if cx.tx.open_reports(Some(&case.change.source)).await? >= OPEN_PER_INSTANCE {
            let detail = format!("{OPEN_PER_INSTANCE} reports from {} are waiting for a moderator", case.change.source);
            return Err(Problem::conflict(detail));
        }
        Ok(())
    }

    async fn apply(&self, cx: &Context<'_>, case: &Case<'_>) -> Result<()> {
        let Some(report) = case.get::<Report>() else { return Ok(()) };
        let resolve = |reference: &Reference| case.resolve(reference);
        let reported: Vec<FullReference> = report.reported.iter().map(resolve).collect();
        if case.change.publication().is_some_and(|publication| !publication.stays_here) {
            forward(cx, case, &reported).await?;
        }
        let seen = seen_by_reporter(cx, case, &reported).await?;
        let content = json!({ "author": case.actor, "reported": reported, "seen": seen, "tags": report.tags, "comment": report.comment });
        let identity = digest(format!("{} {}", case.change.source, case.change.entity.canonical()).as_bytes());
        let filed = cx.tx.add_report(&identity, &case.change.source, content.to_string().as_bytes(), cx.now).await?;
        if let (Some(id), Some(first)) = (filed, reported.first()) {
            let detail = Some(json!({ "report": id }).to_string());
            cx.tx.add_event(NewEvent { detail, ..NewEvent::private("reported", Report::TYPE, first, None) }, cx.now);
        }
        Ok(())
    }
}

/// Reporting something must not be a way to read it.
async fn seen_by_reporter(cx: &Context<'_>, case: &Case<'_>, reported: &[FullReference]) -> Result<Vec<FullReference>> {
    let reporter = match case.change.publication() {
        Some(publication) => publication.user.clone().map_or(Viewer::Node, Viewer::User),
        None => Viewer::Instance(case.change.source.clone(), Vec::new()),
    };
    let (seen, _) = cx.tx.first_entities(&reported[..reported.len().min(CHECKED)], &reporter).await?;
    Ok(seen.into_iter().map(|stored| stored.header.reference).collect())
}

/// Each instance is told of its own entities, and of no others.
async fn forward(cx: &Context<'_>, case: &Case<'_>, reported: &[FullReference]) -> Result<()> {
    let mut shares = BTreeMap::<Host, Vec<_>>::new();
    for reference in reported.iter().filter(|reference| !cx.is_local(reference)) {
        shares.entry(reference.to_host()).or_default().push(reference);
    }
    let (mut report, mut bytes) = (case.change.entity.json().clone(), 0);
    for (host, own) in shares {
        report["reported"] = json!(own);
        let body = canonical(&report).into_bytes();
        bytes += body.len();
        if bytes > MAX_BYTES_SENT {
            let detail = format!("its copies for all those instances would have over {MAX_BYTES_SENT} bytes; split it");
            return Err(Problem::invalid("/reported", detail));
        }
        let payload = Payload { kind: Report::TYPE, reference: own[0], sequence: &digest(&body), body: &body };
        cx.enqueue(case, payload, BTreeSet::from([host])).await?;
    }
    Ok(())
}
