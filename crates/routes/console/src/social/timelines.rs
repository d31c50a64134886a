//! Timelines and threads.

use askama::Template;
use axum::response::{Html, IntoResponse};
use versia_core::{paging::Window, problem::Problem, timelines::Timeline};
use versia_entity::{EntityType, FullReference, Note};

use super::compose::Composer;
use crate::{
    notes::{NoteCard, ThreadCards},
    page::{At, PAGE_SIZE, Page},
    session::Visit,
};

#[derive(Template)]
#[template(path = "social/timeline.html")]
struct TimelinePage<'a> {
    heading: &'a str,
    composer: Option<Composer>,
    notes: Vec<NoteCard>,
    older: Option<String>,
    empty: &'a str,
}

async fn timeline(visit: Visit, which: Timeline, heading: &str, empty: &str) -> Page {
    visit.user()?;
    let page = visit.console.timelines.read(&visit.caller, which, visit.query.window(PAGE_SIZE)).await?;
    let composer = if which == Timeline::Home { Some(Composer::blank(&visit).await?) } else { None };
    let (notes, older) = (visit.cards().of(&page.items).await?, visit.query.older(page.next));
    visit.show(heading, heading, &TimelinePage { heading, composer, notes, older, empty })
}

pub async fn home(visit: Visit) -> Page {
    timeline(
        visit,
        Timeline::Home,
        "Home",
        "Your notes appear here, with those of the people you follow. Write one, or find someone under People.",
    )
    .await
}

pub async fn mentions(visit: Visit) -> Page {
    timeline(
        visit,
        Timeline::Mentions,
        "Mentions",
        "Nobody has mentioned you yet. Your address, for others to use, is under Profile.",
    )
    .await
}

pub async fn public(visit: Visit) -> Page {
    timeline(
        visit,
        Timeline::Public,
        "Public",
        "Every public note that this instance has appears here. Follow someone on another instance to bring more in.",
    )
    .await
}

#[derive(Template)]
#[template(path = "social/thread.html")]
struct ThreadPage {
    reference: FullReference,
    thread: ThreadCards,
    older: Option<String>,
    composer: Option<Composer>,
    csrf: String,
}

pub async fn thread(visit: Visit, At(reference): At<FullReference>) -> Page {
    let note = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Note>(), &reference).await?;
    let composer = match visit.caller.user() {
        Some(_) => Some(Composer::reply(&visit, &note).await?),
        None => None,
    };
    let (thread, next) = visit.cards().thread(note, visit.query.window(PAGE_SIZE)).await?;
    visit.show(
        "",
        "Thread",
        &ThreadPage { reference, thread, older: visit.query.older(next), composer, csrf: visit.csrf.clone() },
    )
}

/// One note without a page around it, which a script asks for after a like or a vote.
pub async fn card(visit: Visit, At(reference): At<FullReference>) -> Page {
    let note = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Note>(), &reference).await?;
    let mut cards = match visit.query.filled("focused") {
        Some(_) => visit.cards().thread(note, Window::first(1)).await?.0.ancestry,
        None => visit.cards().of(&[note]).await?,
    };
    let card = cards.pop().ok_or_else(|| Problem::not_found("such note"))?;
    Ok(Html(card.render().map_err(Problem::internal)?).into_response())
}
