//! Between what a person types and a ContentFormat.

use std::collections::{BTreeSet, HashSet};

use serde_json::{Value, json};
use versia_entity::{Address, ContentFormat, Domain, Entity, FullReference, Note, extensions::polls::Poll};
use versia_text::{Piece, markdown};

use crate::problem::{Problem, Result};

pub const MAX_CHARACTERS: usize = 20_000;
/// Searches, filters and hashtags look at so many bytes of each text in a note.
const READ_BYTES: usize = 100_000;
const MAX_HASHTAGS: usize = 30;
const HASHTAG_CHARACTERS: usize = 100;
const TITLE_CHARACTERS: usize = 200;

pub fn check_length(text: &str) -> Result<()> {
    match text.chars().nth(MAX_CHARACTERS) {
        Some(_) => {
            Err(Problem::invalid("", format!("a text written here may have at most {MAX_CHARACTERS} characters")))
        }
        None => Ok(()),
    }
}

/// A ContentFormat with the Markdown as typed and as HTML; null if there is none.
/// `link` gives the URL that a handle or a hashtag leads to, if any.
pub fn formatted(text: &str, link: impl Fn(&str) -> Option<String>) -> Result<Value> {
    if text.trim().is_empty() {
        return Ok(Value::Null);
    }
    check_length(text)?;
    Ok(json!({
        "text/html": { "content": markdown::to_html(text, link) },
        "text/markdown": { "content": text },
        "text/plain": { "content": text },
    }))
}

/// A ContentFormat with plain text alone.
pub fn unformatted(text: &str) -> Value {
    json!({ "text/plain": { "content": text } })
}

/// A text as its writer typed it, as far as that is known.
pub fn source(content: &ContentFormat) -> &str {
    content.get("text/markdown").map_or(plain(content), |markdown| &markdown.content)
}

/// The plain form of a text, or else any.
pub fn plain(content: &ContentFormat) -> &str {
    content
        .get("text/plain")
        .or_else(|| content.iter().next().map(|(_, any)| any))
        .map_or("", |content| &content.content)
}

/// Reads `@name@domain`, or `@name` on the writer's own instance.
pub(crate) fn address(handle: &str, home: &Domain) -> Option<Address> {
    Address::parse(handle).or_else(|_| Address::parse(&format!("{handle}@{home}"))).ok()
}

/// The links in a note's HTML that pair a handle with an id. The handle's domain says whose id it is.
pub(crate) fn links_to_users(note: &Note, origin: &Domain) -> impl Iterator<Item = (FullReference, Address)> {
    let html = note.content.as_ref().and_then(|content| content.get("text/html"));
    versia_text::html::links(html.map_or("", |html| &html.content)).into_iter().filter_map(move |link| {
        let (_, id) = link.url.rsplit_once("/entities/User/")?;
        let handle = address(Some(link.label.trim()).filter(|label| label.starts_with('@'))?, origin)?;
        Some((FullReference::new(&handle.domain, &id.parse().ok()?), handle))
    })
}

fn first_part(text: &str) -> &str {
    &text[..text.floor_char_boundary(READ_BYTES)]
}

fn words(content: &ContentFormat) -> String {
    match content.get("text/html") {
        Some(html) => versia_text::html::to_plain(first_part(&html.content)),
        None => first_part(plain(content)).into(),
    }
}

/// All that a reader reads in a note: its warning, its text, its poll's options and the descriptions of its attachments.
pub(crate) fn all_words(entity: &Entity) -> String {
    let Some(note) = entity.get::<Note>() else { return String::new() };
    let options = entity.extension::<Poll>().map(|poll| poll.options).unwrap_or_default();
    let descriptions =
        note.attachments.iter().flat_map(|it| it.iter()).filter_map(|(_, file)| file.description.clone());
    let texts = note.content.iter().chain(&options).map(|content| words(content));
    first_part(&Vec::from_iter(note.subject.clone().into_iter().chain(texts).chain(descriptions)).join("\n")).into()
}

/// The names of a note's first hashtags.
pub fn hashtags(note: &Note) -> BTreeSet<String> {
    let Some(content) = &note.content else { return BTreeSet::new() };
    let mut typed = plain_hashtags(note.subject.as_deref().unwrap_or_default());
    typed.extend(match content.get("text/markdown") {
        Some(markdown) => markdown::hashtags(first_part(&markdown.content)),
        None => plain_hashtags(&words(content)),
    });
    let mut seen = HashSet::new();
    typed
        .iter()
        .filter_map(|tag| hashtag(tag).ok())
        .filter(|name| seen.insert(name.clone()))
        .take(MAX_HASHTAGS)
        .collect()
}

fn plain_hashtags(text: &str) -> Vec<String> {
    let pieces = if text.contains(['#', '＃']) { versia_text::pieces(first_part(text)) } else { Vec::new() };
    pieces.into_iter().filter(|piece| matches!(piece, Piece::Hashtag(_))).map(|piece| piece.as_str().into()).collect()
}

/// The name of a hashtag, which may be typed with or without its `#`.
pub fn hashtag(typed: &str) -> Result<String> {
    let name = versia_text::search::hashtag_name(typed);
    let tag = format!("#{name}");
    if name.chars().count() > HASHTAG_CHARACTERS || versia_text::pieces(&tag) != [Piece::Hashtag(&tag)] {
        return Err(Problem::invalid(
            "/name",
            format!("a hashtag is one word of at most {HASHTAG_CHARACTERS} letters and digits"),
        ));
    }
    Ok(name)
}

/// The trimmed text of a field, unless it is too long.
pub(crate) fn bounded(pointer: &str, what: &str, text: &str, most: usize) -> Result<String> {
    match text.trim().chars().count() {
        length if length > most => {
            Err(Problem::invalid(pointer, format!("{what} has {length} characters, and may have at most {most}")))
        }
        _ => Ok(text.trim().into()),
    }
}

/// A name that a user gives to something of theirs, such as a list.
pub(crate) fn title(typed: &str, pointer: &str) -> Result<String> {
    match bounded(pointer, "this", typed, TITLE_CHARACTERS)?.as_str() {
        "" => Err(Problem::invalid(pointer, "must not be empty")),
        text => Ok(text.replace(char::is_control, " ")),
    }
}
