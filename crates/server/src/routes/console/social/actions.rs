//! What a user does with one click, and reporting.

use askama::Template;
use serde_json::json;
use versia_entity::{
    Body, Follow, FollowAccept, FollowReject, FullReference, Unfollow,
    extensions::{
        groups::{Subscribe, SubscribeAccept, SubscribeReject, Unsubscribe},
        likes::Like,
        polls::Vote,
        reactions::Reaction,
        reports::Report,
        share::Share,
    },
};

use crate::{
    problem::Problem,
    routes::console::{
        page::{At, Page},
        session::{Submitted, Visit, onward},
    },
};

pub async fn act(At((action, it)): At<(String, FullReference)>, form: Submitted) -> Page {
    let (node, user) = (&form.node, form.user()?);
    let draft = match action.as_str() {
        "like" => json!({ "type": Like::TYPE, "liked": it }),
        "share" => json!({ "type": Share::TYPE, "shared": it }),
        "react" => {
            json!({ "type": Reaction::TYPE, "object": it, "content": form.form.all("with").map(str::trim).filter(|it| !it.is_empty()).last() })
        }
        "vote" => json!({ "type": Vote::TYPE, "poll": it, "option": form.form.parsed::<u64>("with")? }),
        "follow" => json!({ "type": Follow::TYPE, "followee": it }),
        "unfollow" => json!({ "type": Unfollow::TYPE, "followee": it }),
        "accept" => json!({ "type": FollowAccept::TYPE, "follower": it }),
        "reject" => json!({ "type": FollowReject::TYPE, "follower": it }),
        "join" => json!({ "type": Subscribe::TYPE, "group": it }),
        "leave" => json!({ "type": Unsubscribe::TYPE, "group": it }),
        "admit" => json!({ "type": SubscribeAccept::TYPE, "group": it, "subscriber": form.form.get("with") }),
        "dismiss" => json!({ "type": SubscribeReject::TYPE, "group": it, "subscriber": form.form.get("with") }),
        "pin" | "unpin" => {
            node.collections.set_pinned(&form.caller, user, &it, action == "pin").await?;
            return form.back("saved");
        }
        "undo" | "delete" => {
            if let Some(stored) = node.store.point().entity(&it, &form.viewer()).await? {
                node.entities.delete(&form.caller, &stored).await?;
            }
            return match action.as_str() {
                "undo" => form.back(""),
                _ if form.form.get("back").contains(it.as_str()) => Ok(onward("/console/home", "deleted")),
                _ => form.back("deleted"),
            };
        }
        _ => return Err(Problem::not_found("such action").into()),
    };
    form.publish(draft).await?;
    form.back("")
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
    let (fields, user) = (&form.form, form.user()?);
    let author = fields.filled("signed").map(|_| user);
    form.publish(json!({ "type": Report::TYPE, "author": author, "reported": [reference], "tags": [fields.get("tag")], "comment": fields.filled("comment") })).await?;
    Ok(onward("/console/home", "reported"))
}
