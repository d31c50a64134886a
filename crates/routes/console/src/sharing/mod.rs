//! Who has a copy of a record or document, and what peers have shared.

mod received;

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
pub use received::Summary;
use versia_core::{
    problem::Problem,
    sharing::{Holder, Progress, Recipient},
};

use crate::{
    Console,
    filled::Filled,
    page::{Fields, Page},
    session::Visit,
};

const MAX_LISTED: usize = 200;

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console/shared", get(received::own))
        .route("/console/shared/{reference}", get(received::show_own).post(received::dismiss))
        .route("/console/received", get(received::unnamed))
        .route("/console/received/{reference}", get(received::show_unnamed))
        .route("/console/received/{reference}/{action}", post(received::hand_over))
}

/// The part of a record's or a document's page that shares it.
#[derive(Template)]
#[template(path = "sharing/panel.html")]
pub struct Panel {
    /// Each with their address, or their domain.
    holders: Vec<(String, Holder)>,
    unlisted: usize,
    /// Where the form and the buttons go, for someone who may use them.
    actions: Option<[String; 2]>,
    form: Filled,
    csrf: String,
}

impl Panel {
    /// `refusal` is what was typed, and why it was not shared.
    pub async fn new(
        visit: &Visit,
        all: Vec<Holder>,
        actions: Option<[String; 2]>,
        refusal: Option<(&Fields, &Problem)>,
    ) -> Page<Self> {
        let (unlisted, mut holders) = (all.len().saturating_sub(MAX_LISTED), Vec::new());
        for holder in all.into_iter().take(MAX_LISTED) {
            let name = match &holder.recipient {
                Recipient::User(user) => format!("@{}@{}", visit.console.directory.username(user).await?, user.host()),
                Recipient::Instance(domain) => domain.to_string(),
            };
            holders.push((name, holder));
        }
        let form = refusal.map(|(typed, problem)| Filled::refused(typed, problem)).unwrap_or_default();
        Ok(Self { holders, unlisted, actions, form, csrf: visit.csrf.clone() })
    }
}

/// The names in the panel's field.
pub fn recipients(form: &Fields) -> Vec<String> {
    form.get("to").split([',', ';', ' ']).filter(|name| !name.is_empty()).map(String::from).collect()
}
