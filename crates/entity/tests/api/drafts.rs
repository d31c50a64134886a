use serde_json::{Value, json};
use versia_entity::Entity;

use crate::{entity, home, note, pointers};

/// Drafts `value`, and checks on the way that drafting again changes nothing.
fn draft(value: Value) -> Value {
    let once = Entity::draft(value, &home()).unwrap().into_json();
    assert_eq!(Entity::draft(once.clone(), &home()).unwrap().json(), &once);
    once
}

#[test]
fn a_note_is_completed() {
    let written = json!({
        "$schema": null,
        "author": "HOME.example:ada",
        "mentions": ["home.example:bo", "away.example:cy"],
        "subject": "home.example:ada",
        "content": { "text/plain": { "content": "hi", "size": null } },
        "extensions": {
            "pub.versia:polls": { "options": [{ "text/plain": { "content": "yes" } }] },
            "pub.versia:vanity": { "aliases": ["home.example:bo"] },
        },
    });
    let sent = json!({
        "mentions": ["bo", "away.example:cy"],
        "subject": "home.example:ada",
        "content": { "text/plain": { "content": "hi", "remote": false } },
        "extensions": {
            "pub.versia:polls": {
                "options": [{ "text/plain": { "content": "yes", "remote": false } }],
                "votes": [0],
                "multiple_choice": false,
            },
            "pub.versia:vanity": { "aliases": ["bo"] },
        },
        "category": null, "device": null, "group": null, "quotes": null, "replies_to": null,
    });
    assert_eq!(draft(entity("Note", written)), note(sent));
}

#[test]
fn a_group_never_turns_into_a_keyword() {
    for kind in ["Note", "example.home:maps/Pin"] {
        let group = |group| draft(entity(kind, json!({ "author": "ada", "group": group })))["group"].take();
        assert_eq!(group("home.example:club"), "club");
        assert_eq!(group("home.example:public"), "home.example:public");
    }
}

#[test]
fn a_transient_loses_its_id() {
    assert_eq!(draft(entity("Follow", json!({ "author": "a", "followee": "b" }))).get("id"), None);
}

#[test]
fn a_draft_obeys_the_json_rules() {
    assert_eq!(pointers(Entity::draft(entity("Note", json!({ "a b": 1 })), &home())), ["/a b", "/author"]);
}

#[test]
fn normalizing_invents_nothing() {
    let normal = Entity::normalize(note(json!({ "author": "home.example:ada", "extensions": null }))).unwrap();
    assert_eq!(normal.author().unwrap(), "home.example:ada");
    assert_eq!((normal.json().get("subject"), normal.json().get("extensions")), (Some(&Value::Null), None));
    assert_eq!(pointers(Entity::normalize(entity("pub.versia:groups/Group", json!({})))), ["/open"]);
    assert_eq!(pointers(Entity::normalize(entity("Delete", json!({ "deleted": "n1" })))), ["/author"]);
}
