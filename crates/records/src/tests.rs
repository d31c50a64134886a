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
