//! The pages of a user: reading, writing, people and groups.

mod actions;
mod compose;
mod composer;
mod conversations;
mod filters;
mod groups;
mod lists;
mod live;
mod note;
mod notifications;
mod own_profile;
mod profiles;
mod reports;
mod safety;
mod search;
mod tags;
mod timelines;

use std::sync::Arc;

use axum::{
    Router,
    routing::{get, post},
};

use crate::{Console, form::Submits, notes::Cards, people::Side, session::Visit};

/// How long a mute or a filter may be chosen to last, in seconds and in words.
const DURATIONS: [(&str, &str); 5] =
    [("3600", "An hour"), ("28800", "Eight hours"), ("86400", "A day"), ("604800", "A week"), ("2592000", "30 days")];

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        // A page with a composer also takes a POST, which only brings a draft back to it.
        .route("/console/home", get(timelines::home).post(timelines::home))
        .route("/console/public", get(timelines::public))
        .route("/console/bookmarks", get(timelines::bookmarks))
        .route("/console/live", get(live::stream))
        .route("/console/notifications", get(notifications::show))
        .route("/console/notifications/clear", post(notifications::clear))
        .route("/console/mentions", get(notifications::mentions))
        .route("/console/write", get(compose::start).post(compose::submit))
        .route("/console/write/preview", post(compose::preview))
        .route("/console/notes/{note}", get(note::thread).post(note::thread))
        .route("/console/notes/{note}/card", get(note::card))
        .route("/console/notes/{note}/edit", get(compose::edit))
        .route("/console/notes/{note}/history", get(note::history))
        .route("/console/notes/{note}/react", get(note::react))
        .route("/console/report/{reference}", get(reports::show).post(reports::send))
        .route("/console/do/{action}/{reference}", post(actions::act))
        .route("/console/search", get(search::show))
        .route("/console/suggest", get(search::suggest))
        .route("/console/tags/{name}", get(tags::show))
        .route("/console/tags/{name}/follow", post(tags::follow))
        .route("/console/tags/{name}/unfollow", post(tags::unfollow))
        .route("/console/conversations", get(conversations::list))
        .route("/console/conversations/{id}", get(conversations::show).post(conversations::show))
        .route("/console/conversations/{id}/dismiss", post(conversations::dismiss))
        .route("/console/lists", get(lists::all).post(lists::create))
        .route("/console/lists/{id}", get(lists::show).post(lists::rename))
        .route("/console/lists/{id}/members", get(lists::members).post(lists::add_member))
        .route("/console/lists/{id}/delete", post(lists::delete))
        .route("/console/filters", get(filters::list).post(filters::save))
        .route("/console/filters/new", get(filters::start))
        .route("/console/filters/{id}", get(filters::edit))
        .route("/console/filters/{id}/delete", post(filters::delete))
        .route("/console/blocks", get(safety::blocks))
        .route("/console/blocks/domains", get(safety::domains).post(safety::block_domain))
        .route("/console/blocks/domains/lift", post(safety::unblock_domain))
        .route("/console/mutes", get(safety::mutes))
        .route("/console/find", get(profiles::find))
        .route("/console/people", get(profiles::people))
        .route("/console/people/{user}", get(profiles::person))
        .route("/console/people/{user}/mute", get(safety::mute_form).post(safety::mute))
        .route("/console/profile", get(own_profile::show).post(own_profile::save))
        .route("/console/groups", get(groups::list).post(groups::save))
        .route("/console/groups/{group}", get(groups::show).post(groups::show))
        .route("/console/groups/{reference}/settings", get(groups::settings))
}

impl Visit {
    pub fn cards(&self) -> Cards<'_> {
        Cards { console: &self.console, side: Side::Console, viewer: self.viewer(), submits: Submits::Nothing }
    }

    fn cards_with_composer(&self) -> Cards<'_> {
        Cards { submits: Submits::Draft, ..self.cards() }
    }
}
