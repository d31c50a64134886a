//! The entities that are sent.

use chrono::{SecondsFormat, Utc};
use serde_json::{Value, json};

pub const NOTE_BYTES: usize = 600;

fn now() -> String {
    Utc::now().to_rfc3339_opts(SecondsFormat::Millis, true)
}

/// Words of random letters, so that nothing compresses or repeats.
fn words(bytes: usize) -> String {
    (0..bytes).map(|at| if at % 7 == 6 { ' ' } else { fastrand::lowercase() }).collect()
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
