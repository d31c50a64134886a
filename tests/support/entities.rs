//! Whole entities, as a peer sends them.

use chrono::{SecondsFormat, TimeDelta, Utc};

use super::{Value, json};

pub const LIKE: &str = "pub.versia:likes/Like";
pub const DISLIKE: &str = "pub.versia:likes/Dislike";
pub const SHARE: &str = "pub.versia:share/Share";
pub const REACTION: &str = "pub.versia:reactions/Reaction";
pub const VOTE: &str = "pub.versia:polls/Vote";
pub const GROUP: &str = "pub.versia:groups/Group";

pub trait With {
    /// The same object with these members added or replaced.
    fn with(self, members: Value) -> Value;
}

impl With for Value {
    fn with(mut self, mut members: Value) -> Value {
        self.as_object_mut().unwrap().append(members.as_object_mut().unwrap());
        self
    }
}

/// The time so many seconds from now.
pub fn time(seconds: i64) -> String {
    (Utc::now() + TimeDelta::seconds(seconds)).to_rfc3339_opts(SecondsFormat::Millis, true)
}

/// The id in a full reference.
pub fn id_of(reference: &str) -> &str {
    reference.rsplit(':').next().unwrap()
}

pub fn text(words: &str) -> Value {
    json!({ "text/plain": { "content": words, "remote": false } })
}

/// An entity of any type, made now.
pub fn entity(kind: &str, fields: Value) -> Value {
    json!({ "type": kind, "created_at": time(0) }).with(fields)
}

pub fn user(id: &str) -> Value {
    let fields = json!({ "fields": [], "manually_approves_followers": false, "indexable": true });
    entity("User", fields).with(json!({ "id": id, "username": id }))
}

/// A public note by `pat`, whose text is its id.
pub fn note(id: &str) -> Value {
    let fields = json!({ "attachments": [], "mentions": [], "previews": [], "is_sensitive": false });
    entity("Note", fields).with(json!({ "id": id, "author": "pat", "group": "public", "content": text(id) }))
}

/// A Delete by `pat`.
pub fn delete(kind: &str, id: &str) -> Value {
    entity("Delete", json!({ "author": "pat", "deleted": id, "deleted_type": kind }))
}
