use serde_json::{Value, json};

use crate::*;

fn ticket() -> Value {
    let (uuid, time) =
        (json!({ "type": "string", "format": "uuid" }), json!({ "type": "string", "format": "date-time" }));
    json!({
        "$schema": "https://schemas.example/definition.json", "name": "Ticket", "key": "desk.ticket", "version": "1.0.0",
        "description": "", "scope": "workspace-shared", "governance_tier": "tier-1",
        "permissions": { "view": ["guest"], "edit": ["agent"], "admin": ["lead"] },
        "fields": {
            "tenant_id": uuid, "workspace_id": uuid, "version": { "type": "integer" },
            "created_at": time, "created_by": uuid, "updated_at": time, "updated_by": uuid,
            "deleted_at": { "type": "string", "format": "date-time", "nullable": true },
            "deleted_by": { "type": "string", "format": "uuid", "nullable": true },
            "state": { "type": "string", "enum": ["open", "shut"] },
            "cost": { "type": "number", "nullable": true },
            "due": { "type": "string", "format": "date-time", "optional": true },
            "reporter": { "type": "string", "format": "email", "optional": true },
        },
        "data": { "filtering": { "allowedFields": ["cost", "due"], "operators": { "cost": ["gt"] } }, "sorting": { "allowedFields": ["cost", "due"] } },
    })
}

fn changed(pointer: &str, value: Value) -> Value {
    let (mut definition, (parent, key)) = (ticket(), pointer.rsplit_once('/').unwrap());
    definition.pointer_mut(parent).unwrap()[key] = value;
    definition
}

fn pointers<T: std::fmt::Debug>(outcome: Result<T, versia_entity::Faults>) -> Vec<String> {
    let mut pointers: Vec<_> = outcome.unwrap_err().iter().map(|fault| fault.pointer.clone()).collect();
    pointers.sort();
    pointers
}

fn record(value: Value) -> Record {
    value.as_object().unwrap().clone()
}

#[test]
fn a_fault_of_a_definition_is_reported_where_it_is() {
    for (pointer, value) in [
        ("/version", json!(1)),
        ("/permissions/edit", Value::Null),
        ("/fields/state/sensitve", json!(true)),
        ("/fields/cost/format", json!("uuid")),
        ("/fields/deleted_at/nullable", json!(false)),
        ("/fields/BadName", json!({ "type": "string" })),
        ("/data/where", json!("1 = 1")),
        ("/data/filtering/operators/state", json!(["equals"])),
    ] {
        assert_eq!(pointers(Definition::parse(&changed(pointer, value))), [pointer]);
    }
    assert_eq!(pointers(Definition::parse(&changed("/scope", json!("cell-isolated")))), ["/fields/cell_id"]);
}

#[test]
fn a_minor_version_may_only_widen() {
    let older = Definition::parse(&ticket()).unwrap();
    let replaces = |pointer, value| {
        let mut newer = changed(pointer, value);
        newer["version"] = "1.1.0".into();
        Definition::parse(&newer).unwrap().may_replace(&older).is_ok()
    };
    assert!(replaces("/fields/state/enum", json!(["open", "shut", "held"])));
    assert!(replaces("/fields/note", json!({ "type": "string", "optional": true })));
    assert!(!replaces("/fields/note", json!({ "type": "string", "nullable": true })));
    assert!(!replaces("/fields/state/enum", json!(["open"])));
    assert!(!replaces("/fields/cost/type", json!("integer")));
    assert!(!replaces("/fields/cost/nullable", json!(false)));
    assert_eq!(pointers(older.may_replace(&older)), ["/version"]);
}

#[test]
fn every_fault_of_a_record_is_listed() {
    let definition = Definition::parse(&ticket()).unwrap();
    assert!(definition.check_new(&record(json!({ "state": "open", "cost": null }))).is_ok());
    let wrong = record(json!({ "state": "lost", "due": null, "reporter": "A <a@b.test>", "version": 1, "x/y": 0 }));
    assert_eq!(pointers(definition.check_new(&wrong)), ["/cost", "/due", "/reporter", "/state", "/version", "/x~1y"]);
}

#[test]
fn keys_sort_as_numbers_and_instants_do() {
    let definition = Definition::parse(&ticket()).unwrap();
    let keys = |field: &str, values: Value| -> Vec<_> {
        let key = |value: &Value| {
            definition.index(&record(json!({ field: value }))).keys.into_iter().find(|key| key.field == field)
        };
        values.as_array().unwrap().iter().map(|value| key(value).unwrap().key).collect()
    };
    let numbers = json!([
        null,
        -1e300,
        i64::MIN,
        -2,
        -1.5,
        0,
        0.1,
        9,
        10,
        9007199254740992_u64,
        9007199254740993_u64,
        u64::MAX,
        1e300
    ]);
    assert!(keys("cost", numbers).is_sorted_by(|a, b| a < b));
    assert_eq!(keys("cost", json!([0, 10])), keys("cost", json!([-0.0, 10.0])));
    assert_eq!(keys("cost", json!([1152921504606847000_u64])), keys("cost", json!([1.152921504606847e18])));
    let times = json!([
        "1960-01-01T00:00:00Z",
        "2030-01-01T05:00:00+09:00",
        "2030-01-01T00:00:00Z",
        "2030-01-01T00:00:00.000001Z"
    ]);
    assert!(keys("due", times).is_sorted_by(|a, b| a < b));
}

#[test]
fn a_list_takes_only_what_the_data_block_declares() {
    let definition = Definition::parse(&ticket()).unwrap();
    assert!(definition.query([("filter[cost][gt]", "1e2"), ("sort", "-due")]).is_ok());
    let asked = [
        ("filter[cost][lt]", "1"),
        ("filter[cost][gt]", "x"),
        ("filter[due][after]", "2030-01-01"),
        ("search", "x"),
        ("sort", "state"),
    ];
    assert_eq!(
        pointers(definition.query(asked)),
        ["/filter/cost/gt", "/filter/cost/lt", "/filter/due/after", "/search", "/sort"]
    );
}

#[test]
fn personal_data_is_redacted_in_tier_one_alone() {
    let after = record(json!({ "state": "shut", "reporter": "a@b.test", "version": 2 }));
    for (tier, shown) in [("tier-1", Value::Null), ("tier-2", json!("a@b.test"))] {
        let definition = Definition::parse(&changed("/governance_tier", json!(tier))).unwrap();
        let mut patch = diff(&record(json!({ "state": "open", "version": 1 })), &after);
        redact(&mut patch, |name| definition.redacts(name));
        assert_eq!((patch.len(), &patch[0]["value"], &patch[1]["value"]), (2, &shown, &json!("shut")));
        assert_eq!(definition.shareable(&after).get("reporter").unwrap_or(&Value::Null), &shown);
    }
}

#[test]
fn a_new_definition_may_not_promise_what_would_be_ignored() {
    let codes = |count: usize| Value::from_iter((0..count).map(|code| code.to_string()));
    Definition::parse_new(&changed("/fields/state/enum", codes(50_000))).unwrap();
    for (pointer, value, inside) in [
        ("/fields/deleted_by/sensitive", json!(true), ""),
        ("/fields/created_by/enum", json!(["ada"]), ""),
        ("/fields/state/enum", codes(50_001), ""),
        ("/data/filtering/operators/cost", json!(["gt", "gt", "contains"]), "/2"),
        ("/data/filtering/operators/due", json!(["startsWith"]), "/0"),
    ] {
        let definition = changed(pointer, value);
        assert_eq!(pointers(Definition::parse_new(&definition)), [format!("{pointer}{inside}")]);
        Definition::parse(&definition).expect("a stored one still opens");
    }
}

#[test]
fn every_operator_that_a_new_definition_lists_can_be_used() {
    let mut usable = 0;
    for (field, operand) in [
        (json!({ "type": "string" }), "a"),
        (json!({ "type": "string", "format": "uuid" }), "0A"),
        (json!({ "type": "string", "format": "date-time" }), "2030-01-01"),
        (json!({ "type": "integer" }), "1"),
        (json!({ "type": "boolean" }), "true"),
        (json!({ "type": "array" }), "[1,2]"),
        (json!({ "type": "object" }), r#"{"a":1,"b":2}"#),
    ] {
        for (word, operator) in Operator::WORDS {
            let mut definition = changed("/fields/cost", field.clone());
            definition["data"]["filtering"]["operators"]["cost"] = json!([word]);
            let Ok(definition) = Definition::parse_new(&definition) else { continue };
            let operand = if *operator == Operator::Between { format!("{operand},{operand}") } else { operand.into() };
            let query = definition.query([(format!("filter[cost][{word}]").as_str(), operand.as_str())]);
            assert!(query.is_ok(), "{word} on {field}: {query:?}");
            usable += 1;
        }
    }
    assert_eq!(usable, 2 * 9 + 3 * 7 + 2 + 1);
}

#[test]
fn a_field_that_is_named_twice_is_indexed_once() {
    let definition = Definition::parse(&changed("/data/searching", json!({ "fields": vec!["state"; 3] }))).unwrap();
    assert_eq!(definition.index(&record(json!({ "state": "Open" }))).search, b"open\xff");
}

#[test]
fn a_time_without_a_zone_is_told_so() {
    let definition = Definition::parse(&changed("/data/filtering/operators/due", json!(["after"]))).unwrap();
    for time in ["2030-01-01T09:00:00", "2030-01-01T09:00:00.250", "2030-01-01T09:00", "2030-01-01 09:00:00"] {
        let in_record = definition.check_change(&record(json!({ "due": time }))).unwrap_err();
        let in_filter = definition.query([("filter[due][after]", time)]).unwrap_err();
        assert!(
            [in_record, in_filter].iter().all(|faults| faults[0].detail.contains("missing its time zone")),
            "{time}"
        );
    }
}

#[test]
fn a_listed_uuid_is_allowed_in_either_case_and_a_long_enum_is_not_quoted() {
    let uuid = |n: usize| format!("0a1b2c3d-4e5f-4a6b-8c7d-{n:012}");
    let field = json!({ "type": "string", "format": "uuid", "enum": Value::from_iter((0..100).map(uuid)) });
    let definition = Definition::parse(&changed("/fields/state", field)).unwrap();
    definition.check_change(&record(json!({ "state": uuid(7).to_uppercase() }))).unwrap();
    let faults = definition.check_change(&record(json!({ "state": uuid(100) }))).unwrap_err();
    assert_eq!(faults[0].detail, "must be one of the 100 values that the definition lists");
}

#[test]
fn sorting_by_a_text_that_was_only_filtered_needs_a_new_index() {
    let filtered = changed("/data/filtering", json!({ "allowedFields": ["state"], "operators": { "state": ["in"] } }));
    let mut sorted = filtered.clone();
    sorted["data"]["sorting"]["allowedFields"] = json!(["cost", "due", "state"]);
    assert!(!Definition::parse(&sorted).unwrap().indexes_like(&Definition::parse(&filtered).unwrap()));
}
