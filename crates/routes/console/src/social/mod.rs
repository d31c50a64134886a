//! The pages of a user: timelines, threads, people and groups.

mod actions;
mod compose;
mod groups;
mod own_profile;
mod profiles;
mod timelines;

use std::sync::Arc;

use axum::{
    Router,
    routing::{get, post},
};

use crate::{Console, notes::Cards, people::Side, session::Visit};

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console/home", get(timelines::home))
        .route("/console/mentions", get(timelines::mentions))
        .route("/console/public", get(timelines::public))
        .route("/console/notes/{note}", get(timelines::thread))
        .route("/console/notes/{note}/card", get(timelines::card))
        .route("/console/write", post(compose::submit))
        .route("/console/notes/{note}/edit", get(compose::edit))
        .route("/console/report/{reference}", get(actions::report_form).post(actions::report))
        .route("/console/do/{action}/{reference}", post(actions::act))
        .route("/console/find", get(profiles::find))
        .route("/console/people", get(profiles::people))
        .route("/console/people/{user}", get(profiles::person))
        .route("/console/profile", get(own_profile::show).post(own_profile::save))
        .route("/console/groups", get(groups::list).post(groups::save))
        .route("/console/groups/{group}", get(groups::show))
}

impl Visit {
    pub fn cards(&self) -> Cards<'_> {
        Cards { console: &self.console, side: Side::Console, viewer: self.viewer() }
    }
}
