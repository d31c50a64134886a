//! A user's own account: how they sign in, where they are signed in, and leaving.

mod data;
mod leaving;
mod password;
mod second_factor;
mod sessions;
mod tokens;

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
use versia_core::{accounts::Access, auth::credentials::Confirmed, problem::Problem};

use crate::{Console, form::Submitted, page::Page, session::Visit};

const SECTION: &str = "Settings";

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console/settings", get(index))
        .route("/console/settings/password", get(password::show).post(password::change))
        .route("/console/settings/second-factor", get(second_factor::show).post(second_factor::submit))
        .route("/console/settings/sessions", get(sessions::show).post(sessions::end))
        .route("/console/settings/tokens", get(tokens::show).post(tokens::create))
        .route("/console/settings/tokens/{id}/revoke", post(tokens::revoke))
        .route("/console/settings/data", get(data::show).post(data::import))
        .route("/console/settings/data/archive", get(data::archive))
        .route("/console/settings/data/files/{kind}", get(data::file))
        .route("/console/settings/data/imports/{id}", get(data::show_import).post(data::forget_import))
        .route("/console/settings/move", get(leaving::show_moves).post(leaving::submit_move))
        .route("/console/settings/delete", get(leaving::show_deletion).post(leaving::delete))
}

#[derive(Template)]
#[template(path = "settings/index.html")]
struct Index {
    second_factor: &'static str,
    access: Access,
}

async fn index(visit: Visit) -> Page {
    let access = access(&visit).await?;
    let second_factor = if access.has_second_factor { "On" } else { "Off. Add a code from an authenticator app" };
    visit.show(SECTION, "Settings", &Index { second_factor, access })
}

async fn access(visit: &Visit) -> Result<Access, Problem> {
    visit.console.accounts.access(visit.user()?).await
}

async fn confirm(form: &Submitted) -> Result<Confirmed, Problem> {
    form.console.credentials.confirm(&form.caller, form.form.get("current_password")).await
}
