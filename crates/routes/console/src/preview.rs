//! What a chat program or another site shows of a link to a public page: its OpenGraph tags.

use versia_core::{content::plain, entities::Stored, problem::Result};
use versia_entity::{ContentFormat, Note, User, extensions::groups::Group};
use versia_text::html;

use crate::{Console, html::shortened};

const DESCRIPTION_CHARACTERS: usize = 300;
/// Of the HTML that a description is taken from.
const READ_CHARACTERS: usize = 10_000;

pub struct Preview {
    pub description: String,
    pub kind: &'static str,
    pub origin: String,
    pub path: String,
    pub has_feed: bool,
}

impl Preview {
    pub fn of_site(console: &Console, path: &str) -> Self {
        let description =
            console.config.instance.description.as_deref().unwrap_or("An instance of the Versia network.");
        let origin = format!("https://{}", console.instance.domain());
        Self { description: description.into(), kind: "website", origin, path: path.into(), has_feed: false }
    }

    /// Of a local user, note or group.
    pub fn of(console: &Console, stored: &Stored) -> Result<Self> {
        let (entity, id) = (stored.entity()?, stored.header.reference.id());
        Ok(if let Some(note) = entity.get::<Note>() {
            Self { description: summary(note), kind: "article", ..Self::of_site(console, &format!("/notes/{id}")) }
        } else if let Some(user) = entity.get::<User>() {
            let page = Self::of_site(console, &format!("/@{}", user.username));
            let address = || format!("@{}@{}", user.username, console.instance.domain());
            Self {
                description: user.bio.as_deref().map_or_else(address, one_line),
                kind: "profile",
                has_feed: true,
                ..page
            }
        } else {
            let description = entity.get::<Group>().and_then(|group| group.description.as_deref()).map(one_line);
            Self { description: description.unwrap_or_default(), ..Self::of_site(console, &format!("/groups/{id}")) }
        })
    }
}

/// A note in one line. A warning takes the place of the text, since a preview cannot fold anything away.
pub fn summary(note: &Note) -> String {
    match note.subject.as_deref().filter(|warning| !warning.trim().is_empty()) {
        Some(warning) => format!("Content warning: {}", shortened(warning, DESCRIPTION_CHARACTERS)),
        None if note.is_sensitive => "Marked as sensitive".into(),
        None => note.content.as_deref().map(one_line).unwrap_or_default(),
    }
}

fn one_line(content: &ContentFormat) -> String {
    let text = match content.get("text/html") {
        Some(marked_up) => html::to_plain(&shortened(&marked_up.content, READ_CHARACTERS)),
        None => shortened(plain(content), READ_CHARACTERS),
    };
    shortened(&Vec::from_iter(text.split_whitespace()).join(" "), DESCRIPTION_CHARACTERS)
}
