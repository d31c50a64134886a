//! A user's public notes as RSS.

use askama::Template;
use axum::response::IntoResponse;
use chrono::DateTime;
use versia_core::{
    entities::Stored,
    paging::Window,
    problem::{Problem, Result},
    time::now,
};
use versia_entity::Note;

use crate::{
    Console,
    html::{Emojis, shortened},
    page::{PAGE_SIZE, Page},
    people::{Person, Side},
    preview::{Preview, summary},
};

const TITLE_CHARACTERS: usize = 100;
const TEXT_CHARACTERS: usize = 20_000;

#[derive(Template)]
#[template(path = "feed.xml")]
struct Feed {
    person: Person,
    page: Preview,
    items: Vec<Item>,
}

struct Item {
    id: String,
    title: String,
    date: String,
    /// HTML, which the feed carries as text.
    description: String,
}

impl Item {
    fn of(stored: &Stored) -> Result<Option<Self>> {
        let entity = stored.entity()?;
        let Some(note) = entity.get::<Note>() else { return Ok(None) };
        let text = note.content.as_deref().map(|content| Emojis::default().rich(content, TEXT_CHARACTERS));
        Ok(Some(Self {
            id: stored.header.reference.id().into(),
            title: Some(shortened(&summary(note), TITLE_CHARACTERS))
                .filter(|title| !title.is_empty())
                .unwrap_or("A note".into()),
            date: DateTime::from_timestamp_millis(entity.created_at().millis().clamp(0, now()))
                .unwrap_or_default()
                .to_rfc2822(),
            // A feed reader cannot fold a text behind its warning.
            description: match note.subject.as_ref().is_some_and(|warning| !warning.is_empty()) {
                true => versia_text::html::escape(&summary(note)),
                false => text.unwrap_or_default().to_string(),
            },
        }))
    }
}

pub async fn of_user(console: &Console, name: &str) -> Page {
    let user = console.directory.public_profile(name).await?;
    let notes = console.timelines.feed(&user.header.reference, Window::first(PAGE_SIZE)).await?.items;
    let items = notes.iter().filter_map(|note| Item::of(note).transpose()).collect::<Result<_>>()?;
    let feed = Feed { person: Person::of(Side::Public(console), &user)?, page: Preview::of(console, &user)?, items };
    let headers = [
        ("content-type", "application/rss+xml; charset=utf-8"),
        ("x-robots-tag", if feed.person.indexable { "all" } else { "noindex" }),
    ];
    Ok((headers, feed.render().map_err(Problem::internal)?.replace(is_forbidden, "")).into_response())
}

/// XML cannot hold these even when escaped, and one of them would make the whole feed unreadable.
fn is_forbidden(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}')
}
