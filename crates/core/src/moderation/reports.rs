//! Reporting something, and the queue of reports.

use serde::Deserialize;
use serde_json::json;
use versia_entity::{Body, FullReference, extensions::reports};
use versia_store::{
    page::{Page, Window},
    visibility::Viewer,
};

use super::Moderation;
use crate::{
    auth::{Caller, staff::Staff},
    paging,
    problem::{Problem, Result},
    rules::Publication,
};

pub struct NewReport {
    pub reported: Vec<FullReference>,
    pub tags: Vec<String>,
    pub comment: Option<String>,
    /// Whether it names its author.
    pub is_signed: bool,
    /// Whether the instances of what it reports are sent it too.
    pub is_forwarded: bool,
}

#[derive(Deserialize)]
pub struct Report {
    #[serde(skip)]
    pub id: i64,
    /// The instance that sent it.
    #[serde(skip)]
    pub domain: String,
    pub author: Option<String>,
    pub reported: Vec<String>,
    /// Those of them that the reporter could see. Reports from before there were moderators do not say.
    seen: Option<Vec<String>>,
    pub tags: Vec<String>,
    pub comment: Option<String>,
    #[serde(skip)]
    pub resolved: bool,
    #[serde(skip)]
    pub received_at: i64,
}

impl Report {
    /// As whom a member of staff looks at something that it names. A moderator sees no more than its reporter did.
    pub fn viewer(&self, by: &Staff, reference: &FullReference) -> Viewer {
        let was_seen = self.seen.as_ref().is_none_or(|seen| seen.iter().any(|it| it == reference.as_str()));
        match by.user() {
            Some(moderator) if !was_seen && by.administrator().is_err() => Viewer::User(moderator.clone()),
            _ => Viewer::Node,
        }
    }
}

fn read(row: versia_store::moderation::Report) -> Result<Report> {
    let content = serde_json::from_slice(&row.content).map_err(Problem::internal)?;
    Ok(Report { id: row.id, domain: row.domain, resolved: row.resolved, received_at: row.received_at, ..content })
}

impl Moderation {
    /// Tells the moderators here, and if it is forwarded those of each instance that the report names.
    pub async fn report(&self, caller: &Caller, report: NewReport) -> Result<()> {
        let NewReport { reported, tags, comment, is_signed, is_forwarded } = report;
        let (kind, author) = (reports::Report::TYPE, caller.user().filter(|_| is_signed));
        let report = json!({ "type": kind, "author": author, "reported": reported, "tags": tags, "comment": comment });
        caller.as_user()?;
        let publication = Publication { stays_here: !is_forwarded, ..Publication::default() };
        self.entities.publish_as(caller, report, publication).await.map(drop)
    }

    /// Newest first.
    pub async fn reports(&self, _: &Staff, resolved: Option<bool>, window: Window) -> Result<Page<Report>> {
        paging::convert(self.store.read().reports(resolved, window).await?, read)
    }

    pub async fn resolve_report(&self, by: &Staff, id: i64, resolved: bool) -> Result<Report> {
        let (by, action) = (by.clone(), if resolved { "resolve_report" } else { "reopen_report" });
        let resolve = async move |tx: &versia_store::Tx| {
            let report = tx.resolve_report(id, resolved).await?;
            let report = report.ok_or_else(|| Problem::not_found(format_args!("report {id}")))?;
            by.log(tx, action, format_args!("report {id}"), "").await?;
            read(report)
        };
        self.store.write(resolve).await
    }
}
