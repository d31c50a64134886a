use serde_json::{Map, Value, json};

use super::{Library, Schema, patterns, sorted_text};

fn compile(schema: Value) -> Schema {
    Schema::compile_new(&schema, &Library::default()).unwrap()
}

fn refusal(schema: Value) -> String {
    Schema::compile_new(&schema, &Library::default()).err().expect("a refusal").to_string()
}

fn accepts(schema: &Value, data: Value) -> bool {
    compile(schema.clone()).validate(&data).is_ok()
}

/// A schema whose definitions each use the next, `length` times over.
fn chain(length: usize, link: impl Fn(Value) -> Value) -> Value {
    let next = |index: usize| json!({ "$ref": format!("#/$defs/d{}", index + 1) });
    let mut definitions: Map<_, _> = (0..length).map(|index| (format!("d{index}"), link(next(index)))).collect();
    definitions.insert(format!("d{length}"), json!({ "type": "integer" }));
    json!({ "$ref": "#/$defs/d0", "$defs": definitions })
}

#[test]
fn every_built_in_compiles_by_name_and_by_url() {
    let library = Library::default();
    assert_eq!(library.names().count(), 9);
    for name in library.names() {
        Schema::named(name, &library).unwrap().validate(&json!({ "unlisted": 1 })).unwrap();
        Schema::named(&Library::url(name), &library).unwrap().validate(&json!([])).unwrap_err();
    }
}

#[test]
fn formats_and_content_are_asserted() {
    let cases = [
        (json!({ "format": "country" }), vec!["NZ", "NZL"], vec!["nz", "XX", "Z N", "ZL", "", "NZLD"]),
        (json!({ "format": "currency" }), vec!["CHF"], vec!["chf", "CH", "ÄB"]),
        (json!({ "format": "date" }), vec!["2028-02-29"], vec!["2027-02-29"]),
        (json!({ "contentEncoding": "base64" }), vec!["aGk=", ""], vec!["a!"]),
        (json!({ "contentMediaType": "application/json" }), vec!["[1]"], vec!["[1"]),
        (
            json!({ "contentMediaType": "application/json", "contentEncoding": "base64" }),
            vec!["WzFd"],
            vec!["aGk=", "!"],
        ),
    ];
    for (schema, good, bad) in cases {
        assert!(good.iter().all(|text| accepts(&schema, json!(text))), "{schema}");
        assert!(!bad.iter().any(|text| accepts(&schema, json!(text))), "{schema}");
        assert!(accepts(&schema, json!(7)));
    }
}

#[test]
fn every_fault_has_its_pointer_and_quotes_no_value() {
    let schema = compile(json!({
        "properties": {
            "a/b": { "maxLength": 2 },
            "list": { "prefixItems": [true], "unevaluatedItems": false },
            "pet": { "oneOf": [{ "type": "null" }, { "type": "object", "properties": { "age": { "type": "integer" } } }] },
        },
        "required": ["title"],
        "additionalProperties": false,
    }));
    let data = json!({ "a/b": "hush", "list": [1, "hush"], "pet": { "age": "hush" }, "extra": "hush" });
    let faults = schema.validate(&data).unwrap_err();
    let mut pointers: Vec<_> = faults.iter().map(|fault| fault.pointer.as_str()).collect();
    pointers.sort_unstable();
    assert_eq!(pointers, ["/a~1b", "/extra", "/list", "/pet", "/pet/age", "/title"]);
    assert!(!faults.to_string().contains("hush"), "{faults}");
}

#[test]
fn references_stay_inside_the_library() {
    for target in ["https://elsewhere.test/a.json", "file:///schema.json", "other.json", "#/$defs/absent"] {
        assert!(refusal(json!({ "$ref": target })).contains("schema not found"), "{target}");
    }
    assert!(refusal(json!({ "$schema": "http://json-schema.org/draft-07/schema#" })).contains("2020-12"));
    assert!(refusal(json!({ "$vocabulary": { "https://elsewhere.test/v": true } })).contains("vocabulary"));

    let mut library = Library::default();
    library.add("Tenant", json!({ "properties": { "home": { "$ref": "PersonAddress.json" } } })).unwrap();
    library.add("PersonJob", json!({})).unwrap_err();
    let faults = Schema::named("Tenant", &library).unwrap().validate(&json!({ "home": { "city": 1 } })).unwrap_err();
    assert_eq!(faults[0].pointer, "/home/city");
}

#[test]
fn a_faulty_schema_is_refused_by_pointer() {
    assert!(refusal(json!({ "properties": { "a": { "minLength": -1 } } })).starts_with("/properties/a/minLength"));
    assert!(refusal(json!({ "pattern": "(?=a)b+" })).contains("look-around"));
}

#[test]
fn a_misspelt_type_is_told_the_right_ones() {
    let refused = refusal(json!({ "properties": { "type": { "type": "String" } } }));
    assert!(refused.starts_with("/properties/type/type: must be array, boolean,"), "{refused}");
}

#[test]
fn loops_are_refused_and_recursion_is_not() {
    assert!(refusal(json!({ "$ref": "#" })).contains("loops"));
    assert!(refusal(json!({ "$dynamicAnchor": "a", "not": { "$dynamicRef": "#a" } })).contains("loops"));
    assert!(accepts(&json!({ "type": "array", "items": { "$ref": "#" } }), json!([[], [[]]])));
}

#[test]
fn oversized_schemas_are_refused() {
    assert!(refusal(json!({ "title": "x".repeat(300_000) })).contains("too large"));
    assert!(refusal((0..60).fold(json!(true), |inner, _| json!({ "not": inner }))).contains("too deep"));
    assert!(refusal(chain(300, |next| next)).contains("too complex"));
    assert!(refusal(json!({ "pattern": "((a{99}){99}){99}" })).contains("too complex"));
}

#[test]
fn exponential_work_is_refused() {
    assert!(refusal(chain(40, |next| json!({ "allOf": [next, next] }))).contains("too complex"));
    let doubling = compile(json!({ "items": { "$ref": "#" }, "contains": { "$ref": "#" } }));
    let nested = (0..50).fold(json!(1), |inner, _| json!([inner]));
    assert!(doubling.validate(&nested).unwrap_err().to_string().contains("too complex"));
    assert!(!accepts(&json!({ "pattern": "^(a+)+$" }), json!(format!("{}!", "a".repeat(10_000)))));
}

#[test]
fn large_data_is_judged_and_its_faults_are_bounded() {
    let schema = compile(json!({ "items": { "type": "integer" } }));
    schema.validate(&json!(vec![1; 400_000])).unwrap();
    assert_eq!(schema.validate(&json!(vec![""; 1_000])).unwrap_err().len(), 100);
    assert_eq!(schema.validate(&json!(vec![""; 400_000])).unwrap_err()[0].pointer, "/0");
}

#[test]
fn a_pattern_counts_with_its_repetitions() {
    assert_eq!(patterns::size("[a-z(]{2,10}"), 11);
    assert_eq!(patterns::size(r"(ab\)){3}c"), 11);
}

#[test]
fn key_order_does_not_change_the_text() {
    let parse = |text| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(sorted_text(&parse(r#"{"b":[{"d":1,"c":2}],"a":0}"#)), r#"{"a":0,"b":[{"c":2,"d":1}]}"#);
}

fn holding(content: Value) -> Value {
    json!({ "contentMediaType": "application/json", "contentSchema": content })
}

#[test]
fn content_must_fit_its_schema() {
    let (needs_a, raw) = (json!({ "required": ["a"] }), "$serde_json::private::RawValue");
    let with = |mut schema: Value, key: &str, value: Value| {
        schema[key] = value;
        schema
    };
    let by_reference = with(holding(json!({ "$ref": "#/$defs/it" })), "$defs", json!({ "it": needs_a }));
    let elsewhere = json!({ "$id": "https://own.test/inner", "$ref": "#/$defs/it", "$defs": { "it": needs_a } });
    let under_odd_name =
        json!({ "$ref": "#odd", "$defs": { "a/b %é~": with(holding(needs_a.clone()), "$anchor", "odd".into()) } });
    let disguised = json!({ raw: r#"{"a":1}"# }).to_string();
    for (schema, good, bad) in [
        (holding(needs_a.clone()), r#"{"a":1}"#, r#"{"b":1}"#),
        (holding(needs_a.clone()), "7", r#"{"a":1,"a":2}"#),
        (holding(needs_a.clone()), "null", &disguised),
        (with(holding(needs_a.clone()), "contentEncoding", "base64".into()), "eyJhIjoxfQ==", "eyJiIjoxfQ=="),
        (by_reference.clone(), r#"{"a":1}"#, "{}"),
        (with(by_reference.clone(), "$id", "https://own.test/root".into()), r#"{"a":1}"#, "{}"),
        (json!({ "allOf": [with(by_reference, "$id", "https://own.test/part".into())] }), r#"{"a":1}"#, "{}"),
        (holding(elsewhere), r#"{"a":1}"#, "{}"),
        (under_odd_name, r#"{"a":1}"#, "{}"),
        (holding(json!({ "$ref": Library::url("PersonAddress") })), "{}", r#"{"addressCountry":"XX"}"#),
        (holding(holding(needs_a.clone())), r#""{\"a\":1}""#, r#""{}""#),
        (with(holding(json!({ "$ref": "#" })), "maximum", 5.into()), r#""5""#, r#""6""#),
        (json!({ "not": holding(needs_a.clone()) }), "{}", r#"{"a":1}"#),
    ] {
        assert!(accepts(&schema, good.into()) && !accepts(&schema, bad.into()), "{schema}");
    }
    assert!(!accepts(&holding(false.into()), "1".into()) && accepts(&holding(false.into()), 1.into()));
    assert!(accepts(&json!({ "contentSchema": false }), "1".into()), "it applies only to a known media type");

    let mut library = Library::default();
    library.add("Envelope", holding(needs_a)).unwrap();
    let referring = Schema::compile_new(&json!({ "$ref": Library::url("Envelope") }), &library);
    for schema in [Schema::named_new("Envelope", &library), referring].map(Result::unwrap) {
        assert!(schema.validate(&r#"{"a":1}"#.into()).is_ok() && schema.validate(&"{}".into()).is_err());
    }
}

#[test]
fn a_fault_in_content_says_where_and_quotes_no_value() {
    let schema = compile(json!({ "items": holding(json!({ "items": { "type": "integer" } })) }));
    let faults = schema.validate(&json!([r#"[1,"hush"]"#])).unwrap_err();
    let expected = r#"/0: the content does not match its contentSchema at /1: the value is not of type "integer""#;
    assert_eq!(faults.to_string(), expected);
}

#[test]
fn work_inside_content_is_counted() {
    let twice = json!({ "$ref": "#/contentSchema" });
    let doubling = compile(holding(json!({ "items": twice, "contains": twice })));
    let nested = (0..50).fold(json!(1), |inner, _| json!([inner]));
    assert!(doubling.validate(&nested.to_string().into()).unwrap_err().to_string().contains("too complex"));
}

#[test]
fn a_stored_schema_whose_content_schema_is_faulty_still_checks_the_rest() {
    for content in [json!({ "$ref": "#/$defs/absent" }), json!({ "pattern": "(?=a)b+" })] {
        let schema = holding(content);
        assert!(Schema::compile_new(&schema, &Library::default()).is_err());
        let stored = Schema::compile(&schema, &Library::default()).unwrap();
        assert!(stored.validate(&"1".into()).is_ok() && stored.validate(&"[".into()).is_err());
    }
}

#[test]
fn patterns_are_weighed_by_what_they_compile_to() {
    let weight = |pattern: &str, limit| patterns::Memory::of(&[pattern.into()], limit).map(patterns::Memory::kept);
    assert!(weight("^a[a-z]{1,480}$", 400 << 10).is_some());
    for heavy in ["^a.{1,480}$", r"^a\S{1,480}$", "^a[^b]{1,480}$", &"(a)".repeat(300)] {
        assert_eq!(weight(heavy, 400 << 10), None, "{heavy}");
    }
    assert_eq!(weight("^.{1,480}$", 0), Some(0));

    let groups = json!({ "pattern": "(a|bc)".repeat(1000) });
    assert!(refusal(groups.clone()).contains("64 MiB"));
    assert!(Schema::compile(&groups, &Library::default()).unwrap().footprint() > 64 << 20);
}

#[test]
fn a_time_without_a_zone_is_told_so() {
    for (format, time) in [("date-time", "2030-01-01T09:00:00"), ("time", "09:00:00")] {
        let faults = compile(json!({ "format": format })).validate(&time.into()).unwrap_err();
        assert!(faults[0].detail.contains("missing its time zone"), "{faults}");
    }
}
