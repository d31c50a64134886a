//! The pages about one note: its thread, its earlier versions, and reacting to it.

use askama::Template;
use axum::response::{Html, IntoResponse};
use versia_core::problem::Problem;
use versia_entity::{EntityType, FullReference, Note, extensions::polls::Poll};

use super::composer::{Composer, Drafting};
use crate::{
    html::{Emojis, Markup, label, when},
    notes::{NoteCard, ThreadCards},
    page::{At, Page, REPLIES_IN_PAGE},
    session::Visit,
};

const MAX_VERSION_CHARACTERS: usize = 20_000;
const MAX_VERSION_OPTIONS: usize = 20;

#[derive(Template)]
#[template(path = "social/thread.html")]
struct ThreadPage {
    reference: FullReference,
    thread: ThreadCards,
    older: Option<String>,
    is_fetching: bool,
    /// `None` for the operator. Also says whether the thread is muted.
    composer: Option<(Composer, bool)>,
}

pub async fn thread(At(reference): At<FullReference>, drafting: Drafting) -> Page {
    let page = thread_page(reference, &drafting).await;
    drafting.keep_draft(page).await
}

async fn thread_page(reference: FullReference, drafting: &Drafting) -> Page {
    let (visit, threads) = (&drafting.visit, &drafting.visit.console.threads);
    let thread = threads.read(&visit.viewer(), &reference, visit.query.window(REPLIES_IN_PAGE)).await?;
    let composer = match visit.caller.user() {
        Some(_) => Some((
            drafting.reply(&reference, &format!("/console/notes/{reference}")).await?,
            threads.is_muted(&visit.caller, &reference).await?,
        )),
        None => None,
    };
    let (older, is_fetching) = (visit.query.older(thread.next), thread.is_fetching);
    let thread = visit.cards_with_composer().thread(thread).await?;
    visit.show("", "Thread", &ThreadPage { reference, thread, older, is_fetching, composer })
}

async fn card_of(visit: &Visit, reference: &FullReference, is_focused: bool) -> Page<NoteCard> {
    let note = visit.console.entities.lookup(&visit.viewer(), &EntityType::of::<Note>(), reference).await?;
    let card = if is_focused { visit.cards().focused(note).await? } else { visit.cards().of(&[note]).await?.pop() };
    Ok(card.ok_or_else(|| Problem::not_found("such note"))?)
}

/// The note without a page around it, which a script asks for after a like or a vote.
pub async fn card(visit: Visit, At(reference): At<FullReference>) -> Page {
    let card = card_of(&visit, &reference, visit.query.filled("focused").is_some()).await?;
    Ok(Html(card.render().map_err(Problem::internal)?).into_response())
}

#[derive(Template)]
#[template(path = "social/react.html")]
struct React<'a> {
    note: NoteCard,
    csrf: &'a str,
}

pub async fn react(visit: Visit, At(reference): At<FullReference>) -> Page {
    visit.user()?;
    visit.show("", "React", &React { note: card_of(&visit, &reference, false).await?, csrf: &visit.csrf })
}

struct Version {
    at: Option<Markup>,
    warning: Option<Markup>,
    content: Markup,
    options: Vec<Markup>,
    attachments: usize,
}

#[derive(Template)]
#[template(path = "social/history.html")]
struct History {
    back: String,
    versions: Vec<Version>,
}

pub async fn history(visit: Visit, At(reference): At<FullReference>) -> Page {
    let mut versions = Vec::new();
    for version in visit.console.posts.history(&visit.viewer(), &reference).await? {
        let entity = version.note.entity()?;
        let (Some(note), emojis) = (entity.get::<Note>(), Emojis::of(&entity)) else { continue };
        let options = entity.extension::<Poll>().map(|poll| poll.options).unwrap_or_default();
        versions.push(Version {
            at: version.at.map(when),
            warning: note.subject.as_deref().filter(|it| !it.is_empty()).map(|it| emojis.line(it, 300)),
            content: note.content.as_ref().map(|it| emojis.rich(it, MAX_VERSION_CHARACTERS)).unwrap_or_default(),
            options: options.iter().take(MAX_VERSION_OPTIONS).map(|it| emojis.line(&label(it), 200)).collect(),
            attachments: note.attachments.len(),
        });
    }
    visit.show("", "Edit history", &History { back: format!("/console/notes/{reference}"), versions })
}
