//! What a user does with one click, and reporting.

use askama::Template;
use versia_core::{moderation::reports::NewReport, problem::Problem};
use versia_entity::FullReference;

use crate::{
    form::{Submitted, onward},
    page::{At, Page},
    session::Visit,
};

pub async fn act(At((action, it)): At<(String, FullReference)>, form: Submitted) -> Page {
    let (console, caller, fields, user) = (&form.console, &form.caller, &form.form, form.user()?);
    match action.as_str() {
        "like" => console.interactions.like(caller, &it).await?,
        "share" => console.interactions.share(caller, &it).await?,
        "react" => {
            let typed_or_chosen = fields.all("with").map(str::trim).filter(|content| !content.is_empty()).last();
            console.interactions.react(caller, &it, typed_or_chosen.unwrap_or_default()).await?;
        }
        "vote" => console.interactions.vote(caller, &it, fields.parsed("with")?).await?,
        "follow" => console.follows.follow(caller, &it).await?,
        "unfollow" => console.follows.unfollow(caller, &it).await?,
        "accept" => console.follows.accept(caller, &it).await?,
        "reject" => console.follows.reject(caller, &it).await?,
        "join" => console.groups.join(caller, &it).await?,
        "leave" => console.groups.leave(caller, &it).await?,
        "admit" => console.groups.admit(caller, &it, &fields.parsed("with")?).await?,
        "dismiss" => console.groups.dismiss(caller, &it, &fields.parsed("with")?).await?,
        "pin" | "unpin" => console.collections.set_pinned(caller, user, &it, action == "pin").await?,
        "undo" | "delete" => console.entities.undo(caller, &it).await?,
        _ => return Err(Problem::not_found("such action").into()),
    }
    match action.as_str() {
        "pin" | "unpin" => form.back("saved"),
        "delete" if fields.get("back").contains(it.as_str()) => Ok(onward("/console/home", "deleted")),
        "delete" => form.back("deleted"),
        _ => form.back(""),
    }
}

#[derive(Template)]
#[template(path = "social/report.html")]
struct ReportForm<'a> {
    reference: &'a FullReference,
    csrf: &'a str,
}

pub async fn report_form(visit: Visit, At(reference): At<FullReference>) -> Page {
    visit.user()?;
    visit.show("", "Report", &ReportForm { reference: &reference, csrf: &visit.csrf })
}

pub async fn report(At(reference): At<FullReference>, form: Submitted) -> Page {
    form.user()?;
    let report = NewReport {
        reported: vec![reference],
        tags: vec![form.form.get("tag").into()],
        comment: form.form.filled("comment").map(Into::into),
        is_forwarded: true,
        is_signed: form.form.filled("signed").is_some(),
    };
    form.console.moderation.report(&form.caller, report).await?;
    Ok(onward("/console/home", "reported"))
}
