//! Reporting a note or a user.

use askama::Template;
use versia_core::moderation::reports::NewReport;
use versia_entity::FullReference;

use crate::{
    form::{Submitted, onward},
    page::{At, Page},
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/report.html")]
struct ReportForm<'a> {
    reference: &'a FullReference,
    is_remote: bool,
    csrf: &'a str,
}

pub async fn show(visit: Visit, At(reference): At<FullReference>) -> Page {
    visit.user()?;
    let is_remote = !visit.console.instance.is_local(&reference);
    visit.show("", "Report", &ReportForm { reference: &reference, is_remote, csrf: &visit.csrf })
}

pub async fn send(At(reference): At<FullReference>, form: Submitted) -> Page {
    form.user()?;
    let report = NewReport {
        reported: vec![reference],
        tags: vec![form.form.get("tag").into()],
        comment: form.form.filled("comment").map(Into::into),
        is_signed: form.form.filled("signed").is_some(),
        is_forwarded: form.form.filled("forward").is_some(),
    };
    form.console.moderation.report(&form.caller, report).await?;
    Ok(onward("/console/home", "reported"))
}
