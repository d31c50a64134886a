//! The pages of the operator, of administrators and of moderators.

mod diagnosis;
mod instance;
mod log;
mod moderation;
mod overview;
mod peers;
mod sign_ups;
mod user;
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
        .route("/console/users/{id}", get(user::show).post(user::submit))
        .route("/console/sign-ups", get(sign_ups::show).post(sign_ups::invite))
        .route("/console/log", get(log::show))
        .route("/console/instance", get(instance::show).post(instance::save))
        .route("/console/lookup", get(diagnosis::lookup))
        .route("/console/check", get(diagnosis::check))
        .route("/console/operate/{action}/{target}", post(operate))
}

fn parse<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, Problem> {
    text.parse().map_err(|error| Problem::invalid("", error))
}

/// What is done with one click.
async fn operate(At((action, target)): At<(String, String)>, form: Submitted) -> Page {
    let (console, by) = (&form.console, form.staff()?);
    match action.as_str() {
        "resolve" | "reopen" => {
            drop(console.moderation.resolve_report(by, parse(&target)?, action == "resolve").await?)
        }
        "suspend" => console.moderation.suspend(by, parse(&target)?, String::new()).await?,
        "unsuspend" => console.moderation.unsuspend(by, parse(&target)?).await?,
        "remove" => console.moderation.remove(by, parse(&target)?).await?,
        "approve" => drop(console.sign_ups.approve(by, parse(&target)?).await?),
        "reject" => console.sign_ups.reject(by, parse(&target)?).await?,
        "withdraw" => console.sign_ups.withdraw_invitation(by, parse(&target)?).await?,
        _ => administer(&form, &action, &target).await?,
    }
    form.back(match action.as_str() {
        "retry" => "retrying",
        "purge" => "purging",
        "remove" => "deleted",
        "approve" => "approved",
        "end-sessions" => "ended",
        _ => "saved",
    })
}

/// The actions that moderators cannot take.
async fn administer(form: &Submitted, action: &str, target: &str) -> Result<(), Problem> {
    let (console, by) = (&form.console, &form.administrator()?);
    let session = form.form.filled("session").map(Into::into);
    match action {
        "allow" => console.policies.set_standing(by, parse(target)?, Standing::Allow).await,
        "limit" => console.policies.set_standing(by, parse(target)?, Standing::Limit).await,
        "block" => console.policies.set_standing(by, parse(target)?, Standing::Block).await,
        "lift" => console.policies.lift(by, parse(target)?).await,
        "retry" => console.delivery.retry_peer(parse(target)?).await.map(drop),
        "purge" => console.policies.purge(by, &parse(target)?).await,
        "list" | "unlist" => console.collections.set_staff(form.form.get("with"), target, action == "list").await,
        "revoke" => console.tokens.revoke(by, parse(target)?).await,
        "end-sessions" if target == "operator" => console.sessions.end(by, None, session).await,
        "end-sessions" => console.sessions.end(by, Some(parse(target)?), session).await,
        "reset-second-factor" => console.credentials.reset_second_factor(by, parse(target)?).await,
        _ => Err(Problem::not_found("such action")),
    }
}
