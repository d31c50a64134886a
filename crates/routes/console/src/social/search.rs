//! Searching, and the suggestions that the composer makes.

use askama::Template;
use axum::response::{Html, IntoResponse};
use versia_core::{
    paging::Window,
    problem::{Problem, Result},
    search::{Kind, Request},
};
use versia_entity::User;

use crate::{
    notes::NoteCard,
    page::{Fields, PAGE_SIZE, Page, TABLE_SIZE, refused, sentence},
    people::{Person, Side},
    session::Visit,
};

const SUGGESTED: usize = 5;

#[derive(Template)]
#[template(path = "social/search.html")]
struct Results<'a> {
    query: &'a Fields,
    error: Option<String>,
    people: Vec<Person>,
    /// Those that the user follows, until something is sought.
    tags: Vec<String>,
    notes: Vec<NoteCard>,
    older: Option<String>,
}

pub async fn show(visit: Visit) -> Page {
    visit.user()?;
    let (console, query) = (&visit.console, &visit.query);
    let (people, tags, notes) = Default::default();
    let mut page = Results { query, error: None, people, tags, notes, older: None };
    let Some(text) = query.filled("q") else {
        let followed = console.timelines.followed_tags(&visit.caller, query.window(TABLE_SIZE)).await?;
        (page.tags, page.older) = (followed.items, query.older(followed.next));
        return visit.show("Search", "Search", &page);
    };
    let only = match query.get("only") {
        "people" => Some(Kind::Users),
        "tags" => Some(Kind::Tags),
        "notes" => Some(Kind::Notes),
        _ => None,
    };
    match console.search.find(&visit.viewer(), Request { text, only, resolve: true }, query.window(PAGE_SIZE)).await {
        Ok(found) => {
            page.people = found.users.iter().map(|user| Person::of(Side::Console, user)).collect::<Result<_>>()?;
            page.notes = visit.cards().of_page(&found.notes).await?;
            (page.tags, page.older) = (found.tags, query.older(found.notes.next));
            visit.show("Search", "Search", &page)
        }
        Err(problem) => {
            page.error = Some(sentence(&problem));
            refused(&problem, visit.show("Search", "Search", &page)?)
        }
    }
}

#[derive(Template)]
#[template(path = "social/suggestions.html")]
struct Suggestions {
    /// Each with the whole address, which a person's line may shorten.
    people: Vec<(Person, String)>,
    tags: Vec<String>,
}

/// Completes the `@name` or `#tag` that is being typed, from what is stored.
pub async fn suggest(visit: Visit) -> Page {
    visit.user()?;
    let text = visit.query.get("q");
    let only = Some(if text.starts_with('#') { Kind::Tags } else { Kind::Users });
    let request = Request { text, only, resolve: false };
    let found = visit.console.search.find(&visit.viewer(), request, Window::first(SUGGESTED)).await?;
    let mut page = Suggestions { people: Vec::new(), tags: found.tags.into_iter().take(SUGGESTED).collect() };
    for stored in found.users.iter().take(SUGGESTED) {
        if let Some(user) = stored.entity()?.get::<User>() {
            let address = format!("@{}@{}", user.username, stored.header.reference.host());
            page.people.push((Person::of(Side::Console, stored)?, address));
        }
    }
    Ok(Html(page.render().map_err(Problem::internal)?).into_response())
}
