//! Between what a person types and a ContentFormat.

use serde_json::{Value, json};
use versia_entity::ContentFormat;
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
