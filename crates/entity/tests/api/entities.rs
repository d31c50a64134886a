use serde_json::{Value, json};
use versia_entity::{Collection, Delete, Entity, Note, User, Visibility};

use crate::{entity, home, note, pointers};

fn receive(value: &Value) -> Result<Entity, versia_entity::Faults> {
    Entity::receive(value.to_string().as_bytes())
}

#[test]
fn a_note_is_typed_and_kept_whole() {
    let sent = note(json!({
        "group": "followers",
        "content": { "text/plain": { "content": "hi", "size": null } },
        "mood": "fine",
        "extensions": { "example.home:anything": 7, "pub.versia:polls": null },
    }));
    let received = receive(&sent).unwrap();
    let note = received.get::<Note>().unwrap();
    assert_eq!(note.group, Some(Visibility::Followers));
    assert!(!note.content.as_ref().unwrap().get("text/plain").unwrap().remote);
    assert!(received.get::<User>().is_none() && received.custom().is_none());
    assert_eq!(received.into_json(), sent);
}

#[test]
fn each_fault_has_its_pointer() {
    let attached = |media_type: &str, content| json!({ "attachments": [{ media_type: content }] });
    let url = "https://home.example/a";
    for (changes, pointer) in [
        (json!({ "id": "a.b" }), "/id"),
        (json!({ "id": null }), "/id"),
        (json!({ "type": "Pin" }), "/type"),
        (json!({ "created_at": "today" }), "/created_at"),
        (json!({ "$schema": 1 }), "/$schema"),
        (json!({ "extensions": [] }), "/extensions"),
        (json!({ "extensions": { "maps": {} } }), "/extensions/maps"),
        (json!({ "mentions": ["a", "b c"] }), "/mentions/1"),
        (json!({ "is_sensitive": 0 }), "/is_sensitive"),
        (json!({ "category": "poem" }), "/category"),
        (json!({ "group": "" }), "/group"),
        (json!({ "device": {} }), "/device/name"),
        (json!({ "content": { "image/png": { "content": "", "remote": false } } }), "/content/image~1png"),
        (json!({ "content": { "text/x": { "content": url, "remote": true } } }), "/content/text~1x/remote"),
        (attached("png", json!({ "content": url })), "/attachments/0/png"),
        (attached("text/x", json!({ "content": url })), "/attachments/0/text~1x/remote"),
        (attached("a/b", json!({ "content": "no URL" })), "/attachments/0/a~1b/content"),
        (attached("a/b", json!({ "content": url, "size": -1 })), "/attachments/0/a~1b/size"),
        (attached("a/b", json!({ "content": url, "hash": "abc" })), "/attachments/0/a~1b/hash"),
    ] {
        assert_eq!(pointers(receive(&note(changes))), [pointer]);
    }
    assert_eq!(pointers(receive(&json!([]))), [""]);
}

#[test]
fn every_fault_is_listed() {
    let sent = entity("Note", json!({ "a b": 1, "id": "", "author": "ada", "mentions": [1, "ok", 2], "previews": [] }));
    assert_eq!(
        pointers(receive(&sent)),
        ["/a b", "/id", "/attachments", "/mentions/0", "/mentions/2", "/is_sensitive"]
    );
}

#[test]
fn a_delete_has_no_id_and_says_who_deletes() {
    let delete = receive(&entity("Delete", json!({ "author": null, "deleted": "n1" }))).unwrap();
    assert_eq!((delete.id(), delete.author()), (None, None));
    assert_eq!(delete.get::<Delete>().unwrap().deleted_type, None);
    assert_eq!(pointers(receive(&entity("Delete", json!({ "deleted": "n1" })))), ["/author"]);
}

#[test]
fn an_author_counts_only_where_the_type_may_have_one() {
    let author =
        |kind, author: Value| receive(&entity(kind, json!({ "author": author, "open": true }))).unwrap().author();
    assert_eq!(author("example.home:maps/Pin", json!("ada")).unwrap(), "ada");
    assert_eq!(author("example.home:maps/Pin", json!("Ada Lovelace")), None);
    assert_eq!(author("pub.versia:groups/Group", json!("ada")), None);
}

#[test]
fn a_collection_lists_references_and_entities_alike() {
    let page = json!({ "total": 9, "items": ["a", "Away.example:b", { "id": "c" }, 4, { "id": "away.example:d" }] });
    let references = Collection::from_value(page).unwrap().references(&home());
    assert_eq!(references, ["home.example:a", "away.example:b", "home.example:c"]);
    assert_eq!(pointers(Collection::from_value(json!({ "items": [] }))), ["/total"]);
}
