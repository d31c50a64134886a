//! The entities that are sent.

use chrono::{SecondsFormat, Utc};
use serde_json::{Value, json};

pub const NOTE_BYTES: usize = 600;
const VOCABULARY: f64 = 100_000.0;

fn now() -> String {
    Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true)
}

/// The word of a given rank in a made-up language. The most common has the rank 1.
pub fn word(rank: u64) -> String {
    let mut letters = fastrand::Rng::with_seed(rank);
    (0..6).map(|_| letters.lowercase()).collect()
}

/// Words that are as common as Zipf's law has them in real text. One text in ten starts with one of 100 hashtags.
fn words(bytes: usize) -> String {
    let any_of = |count: f64| word(count.powf(fastrand::f64()) as u64);
    let mut text = if fastrand::u8(..10) == 0 { format!("#{} ", any_of(100.0)) } else { String::new() };
    while text.len() < bytes {
        text += &any_of(VOCABULARY);
        text.push(' ');
    }
    text.truncate(bytes);
    text
}

/// An entity made now.
pub fn entity(kind: &str, mut fields: Value) -> String {
    fields["type"] = kind.into();
    fields["created_at"] = now().into();
    fields.to_string()
}

pub fn user(id: &str) -> String {
    let fields =
        json!({ "id": id, "username": id, "fields": [], "manually_approves_followers": false, "indexable": true });
    entity("User", fields)
}

/// A peer's public note of exactly so many bytes. `links` are its members `mentions` and `replies_to`.
pub fn note(id: &str, author: &str, links: &str, bytes: usize) -> String {
    const END: &str = r#""}}}"#;
    let start = format!(
        r#"{{"type":"Note","id":"{id}","author":"{author}","created_at":"{}","group":"public",{links},"attachments":[],"previews":[],"is_sensitive":false,"content":{{"text/plain":{{"remote":false,"content":""#,
        now()
    );
    format!("{start}{}{END}", words(bytes - start.len() - END.len()))
}

/// A local note, which the node fills in to about [`NOTE_BYTES`].
pub fn draft(id: &str) -> Value {
    json!({ "type": "Note", "id": id, "group": "public", "content": { "text/plain": { "content": words(300) } } })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_is_valid_and_of_the_size_asked_for() {
        let text = note("n1", "u1", r#""mentions":[]"#, NOTE_BYTES);
        assert_eq!(text.len(), NOTE_BYTES);
        assert!(versia_entity::Entity::from_value(serde_json::from_str(&text).unwrap()).is_ok());
    }
}
