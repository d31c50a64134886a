use serde_json::{Value, json};
use versia_entity::extensions::interaction_controls::{InteractionControls, InteractionGroup, Permission};
use versia_entity::extensions::vanity::Vanity;
use versia_entity::{Entity, Faults, extension_names};

use crate::{entity, note, pointers};

fn extended(name: &str, value: Value) -> Result<Entity, Faults> {
    Entity::from_value(note(json!({ "extensions": { format!("pub.versia:{name}"): value } })))
}

#[test]
fn the_official_names_are_listed() {
    let names = extension_names();
    let official = names.iter().filter(|name| name.starts_with("pub.versia:"));
    assert!(official.count() == 12 && names.is_sorted(), "{names:?}");
}

#[test]
fn faults_point_into_the_extension() {
    for (name, value, inside) in [
        ("polls", json!({ "options": [{}], "votes": [], "multiple_choice": true }), "/votes"),
        ("migration", json!({}), ""),
        ("delegation", json!({}), ""),
        ("delegation", json!({ "delegator": "a", "allowed_delegates": [] }), ""),
        ("interaction_controls", json!({ "reply": { "allowed": [], "disallowed": [] } }), "/reply"),
        ("interaction_controls", json!({ "reply": { "allowed": ["friends"] } }), "/reply/allowed/0"),
        ("custom_emojis", json!({ "emojis": [{ "name": "wave", "content": {} }] }), "/emojis/0/name"),
        ("custom_emojis", json!({ "emojis": [{ "name": "::", "content": {} }] }), "/emojis/0/name"),
        ("vanity", json!({ "audio": { "text/plain": { "content": "la" } } }), "/audio/text~1plain"),
        ("vanity", json!({ "birthday": "9999-01-01" }), "/birthday"),
        ("vanity", json!({ "birthday": "1999-02-29" }), "/birthday"),
    ] {
        assert_eq!(pointers(extended(name, value)), [format!("/extensions/pub.versia:{name}{inside}")]);
    }
}

#[test]
fn a_reaction_needs_content() {
    let reaction = entity("pub.versia:reactions/Reaction", json!({ "author": "a", "object": "b", "content": "" }));
    assert_eq!(pointers(Entity::from_value(reaction)), ["/content"]);
}

#[test]
fn a_birthday_may_hide_its_year() {
    for (written, shown) in [
        ("1990-05-17", "1990-05-17"),
        ("1990-05-17T23:30:00-08:00", "1990-05-17"),
        ("0000-02-29", "02-29"),
        ("--02-29", "02-29"),
        ("02-29", "02-29"),
    ] {
        let vanity = extended("vanity", json!({ "birthday": written })).unwrap().extension::<Vanity>().unwrap();
        assert_eq!(vanity.birthday.unwrap().to_string(), shown);
    }
}

#[test]
fn interaction_controls_give_one_rule_or_none() {
    let rules = json!({ "reply": { "allowed": ["followed"] }, "quote": {} });
    let controls = extended("interaction_controls", rules).unwrap().extension::<InteractionControls>().unwrap();
    assert_eq!(controls.get("reply"), Some(&Permission::Allowed(vec![InteractionGroup::Following])));
    assert_eq!(controls.get("quote"), None);
}
