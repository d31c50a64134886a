//! Between what a person types and a ContentFormat.

use serde_json::{Value, json};
use versia_entity::{Address, ContentFormat, Domain, FullReference, Note};
use versia_text::markdown;

use crate::problem::{Problem, Result};

const MAX_CHARACTERS: usize = 20_000;

pub fn check_length(text: &str) -> Result<()> {
    match text.chars().nth(MAX_CHARACTERS) {
        Some(_) => {
            Err(Problem::invalid("", format!("a text written here may have at most {MAX_CHARACTERS} characters")))
        }
        None => Ok(()),
    }
}

/// A ContentFormat with the Markdown as typed and as HTML; null if there is none.
/// `link` gives the URL that a handle leads to, if it names anyone.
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
