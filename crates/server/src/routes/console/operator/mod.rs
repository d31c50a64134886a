//! The operator's pages.

mod diagnosis;
mod moderation;
mod overview;
mod peers;
mod users;

use std::sync::Arc;

use axum::{
    Router,
    routing::{get, post},
};
use versia_entity::Domain;
use versia_store::moderation::{Policy, Standing};

use super::{
    page::{At, Page},
    session::Submitted,
};
use crate::{node::Node, problem::Problem};

pub fn routes() -> Router<Arc<Node>> {
    Router::new()
        .route("/console/overview", get(overview::show))
        .route("/console/peers", get(peers::list).post(peers::set_policy))
        .route("/console/blocklist", get(peers::download).post(peers::upload))
        .route("/console/deliveries", get(peers::deliveries))
        .route("/console/refusals", get(moderation::refusals))
        .route("/console/reports", get(moderation::reports))
        .route("/console/messages", get(moderation::messages))
        .route("/console/users", get(users::list).post(users::submit))
        .route("/console/lookup", get(diagnosis::lookup))
        .route("/console/check", get(diagnosis::check))
        .route("/console/operate/{action}/{target}", post(operate))
}

fn parse<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, Problem> {
    text.parse().map_err(|error| Problem::invalid("", error))
}

/// What the operator does with one click.
async fn operate(At((action, target)): At<(String, String)>, form: Submitted) -> Page {
    form.caller.as_administrator()?;
    let node = &form.node;
    let set_standing = async |standing| {
        let domain: Domain = parse(&target)?;
        let earlier = node.store.read().policies().await?.into_iter().find(|policy| policy.domain == domain);
        node.policies
            .change(
                vec![Policy { domain, standing, comment: earlier.map(|policy| policy.comment).unwrap_or_default() }],
                Vec::new(),
            )
            .await
    };
    match action.as_str() {
        "allow" => set_standing(Standing::Allow).await?,
        "limit" => set_standing(Standing::Limit).await?,
        "block" => set_standing(Standing::Block).await?,
        "lift" => node.policies.change(Vec::new(), vec![parse(&target)?]).await?,
        "retry" => {
            return node
                .delivery
                .retry_peer(parse(&target)?)
                .await
                .map_or_else(|problem| Err(problem.into()), |_| form.back("retrying"));
        }
        "purge" => {
            return node
                .rules
                .purge(&parse(&target)?)
                .await
                .map_or_else(|problem| Err(problem.into()), |()| form.back("purging"));
        }
        "resolve" | "reopen" => drop(node.moderation.resolve_report(parse(&target)?, action == "resolve").await?),
        "suspend" | "unsuspend" => {
            node.moderation.set_suspended(parse(&target)?, (action == "suspend").then(String::new)).await?
        }
        "list" | "unlist" => node.collections.set_staff(form.form.get("with"), &target, action == "list").await?,
        "revoke" => node.tokens.revoke(parse(&target)?).await?,
        "remove" => {
            let reference = parse(&target)?;
            match node.store.point().entity(&reference, &versia_store::sight::Viewer::Node).await? {
                Some(stored) if node.instance.is_local(&reference) => {
                    node.entities.delete(&form.caller, &stored).await?
                }
                _ => node.moderation.remove_copy(reference).await?,
            }
            return form.back("deleted");
        }
        _ => return Err(Problem::not_found("such action").into()),
    }
    form.back("saved")
}
