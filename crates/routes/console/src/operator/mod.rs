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
use versia_core::{moderation::policies::Standing, problem::Problem};

use crate::{
    Console,
    form::Submitted,
    page::{At, Page},
};

pub fn routes() -> Router<Arc<Console>> {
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
    let by = form.console.roles.administrator(&form.caller).await?;
    let console = &form.console;
    match action.as_str() {
        "allow" => console.policies.set_standing(&by, parse(&target)?, Standing::Allow).await?,
        "limit" => console.policies.set_standing(&by, parse(&target)?, Standing::Limit).await?,
        "block" => console.policies.set_standing(&by, parse(&target)?, Standing::Block).await?,
        "lift" => console.policies.lift(&by, parse(&target)?).await?,
        "retry" => drop(console.delivery.retry_peer(parse(&target)?).await?),
        "purge" => console.policies.purge(&by, &parse(&target)?).await?,
        "resolve" | "reopen" => {
            drop(console.moderation.resolve_report(&by, parse(&target)?, action == "resolve").await?)
        }
        "suspend" => console.moderation.suspend(&by, parse(&target)?, String::new()).await?,
        "unsuspend" => console.moderation.unsuspend(&by, parse(&target)?).await?,
        "list" | "unlist" => console.collections.set_staff(form.form.get("with"), &target, action == "list").await?,
        "revoke" => console.tokens.revoke(&by, parse(&target)?).await?,
        "remove" => console.moderation.remove(&by, parse(&target)?).await?,
        _ => return Err(Problem::not_found("such action").into()),
    }
    form.back(match action.as_str() {
        "retry" => "retrying",
        "purge" => "purging",
        "remove" => "deleted",
        _ => "saved",
    })
}
