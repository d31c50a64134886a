//! Filtering, searching, sorting and paging records.

use futures_util::{StreamExt, stream};

use crate::support::{records::*, *};

fn listable() -> Value {
    let operators = json!({
        "label": ["equals", "in", "contains", "startsWith", "gt"],
        "mass": ["equals", "in", "gt", "lt", "between"],
        "taken_at": ["equals", "before", "after", "between"],
        "tags": ["contains"],
        "batch": ["equals", "in", "contains", "startsWith"],
    });
    let fields = json!({
        "label": { "type": "string", "optional": true },
        "mass": { "type": "number", "optional": true, "nullable": true },
        "taken_at": { "type": "string", "format": "date-time", "optional": true },
        "tags": { "type": "array", "optional": true },
        "batch": { "type": "string", "format": "uuid", "optional": true },
    });
    definition(fields).with(json!({ "data": {
        "filtering": { "allowedFields": ["label", "mass", "taken_at", "tags", "batch", "version"], "operators": operators },
        "searching": { "fields": ["label", "tags"] },
        "sorting": { "allowedFields": ["label", "mass", "taken_at", "batch"] },
    } }))
}

struct Shelf {
    ada: User,
    list: String,
    node: Node,
}

impl Shelf {
    /// One record for each value of a field, oldest first.
    async fn of(field: &str, values: Value) -> Self {
        let node = World::new().node("a.test").await;
        let (ada, list) = lab(&node, listable()).await;
        for value in values.as_array().unwrap() {
            ada.post(&list, json!({ field: value })).await.expect(201);
        }
        Self { ada, list, node }
    }

    fn path(&self, parameters: &[(&str, &str)]) -> String {
        let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
        format!("{}?{query}", self.list)
    }

    /// One field of what a query finds, in pages of two.
    async fn find(&self, field: &str, name: &str, value: &str) -> Value {
        let found = self.ada.list(&self.path(&[(name, value), ("limit", "2")])).await;
        found.iter().map(|record| record[field].clone()).collect()
    }
}

#[tokio::test]
async fn numbers_compare_as_numbers_and_null_matches_nothing() {
    let (big, bigger) = (1u64 << 53, (1u64 << 53) + 1);
    let shelf = Shelf::of("mass", json!([10, bigger, null, -1.5, 9, big, 0])).await;
    for (name, value, expected) in [
        ("sort", "mass", json!([null, -1.5, 0, 9, 10, big, bigger])),
        ("sort", "-mass", json!([bigger, big, 10, 9, 0, -1.5, null])),
        ("filter[mass][equals]", "1e1", json!([10])),
        ("filter[mass][in]", "-0,9.0,4", json!([0, 9])),
        ("filter[mass][lt]", "9", json!([0, -1.5])),
        ("filter[mass][gt]", &big.to_string(), json!([bigger])),
        ("filter[mass][between]", "0,10", json!([0, 9, 10])),
    ] {
        assert_eq!(shelf.find("mass", name, value).await, expected, "{name}={value}");
    }
}

#[tokio::test]
async fn times_compare_as_instants() {
    let (early, noon, late) = ("2030-01-02T01:00:00+14:00", "2030-01-01T12:00:00Z", "2030-01-01T07:00:00.5-05:00");
    let shelf = Shelf::of("taken_at", json!([noon, late, early])).await;
    for (name, value, expected) in [
        ("sort", "taken_at", json!([early, noon, late])),
        ("filter[taken_at][equals]", "2030-01-01T13:00:00+01:00", json!([noon])),
        ("filter[taken_at][before]", noon, json!([early])),
        ("filter[taken_at][after]", noon, json!([late])),
        ("filter[taken_at][between]", &format!("2030-01-01,{noon}"), json!([early, noon])),
    ] {
        assert_eq!(shelf.find("taken_at", name, value).await, expected, "{name}={value}");
    }
}

#[tokio::test]
async fn text_matches_itself() {
    let shelf = Shelf::of("label", json!(["50%", "a_b", "axb", "it's \"x\"\\", "nul\0after", "Straße", ""])).await;
    for (name, value, expected) in [
        ("search", "%", json!(["50%"])),
        ("search", "A_B", json!(["a_b"])),
        ("search", "'S \"X\"\\", json!(["it's \"x\"\\"])),
        ("search", "\0AFTER", json!(["nul\0after"])),
        ("search", "STRASSE", json!(["Straße"])),
        ("filter[label][contains]", "_", json!(["a_b"])),
        ("filter[label][contains]", "after", json!(["nul\0after"])),
        ("filter[label][contains]", "str", json!([])),
        ("filter[label][startsWith]", "a", json!(["axb", "a_b"])),
        ("filter[label][startsWith]", "%", json!([])),
        ("filter[label][equals]", "nul", json!([])),
        ("filter[label][equals]", "", json!([""])),
        ("filter[label][in]", "50%,nul\0after", json!(["nul\0after", "50%"])),
    ] {
        assert_eq!(shelf.find("label", name, value).await, expected, "{name}={value}");
    }
}

#[tokio::test]
async fn long_text_is_filtered_by_all_of_it() {
    let [a, b, c] = ["a", "b", "c"].map(|end| format!("{}{end}!", "é".repeat(1500)));
    let shelf = Shelf::of("label", json!([a, b, c])).await;
    for (name, value, expected) in [
        ("filter[label][equals]", &*b, json!([b])),
        ("filter[label][startsWith]", b.trim_end_matches('!'), json!([b])),
        ("filter[label][contains]", "éa", json!([a])),
        ("filter[label][gt]", &a, json!([c, b])),
        // Only the first 1,024 characters decide the order, so these are ties.
        ("sort", "label", json!([c, b, a])),
    ] {
        assert_eq!(shelf.find("label", name, value).await, expected, "{name}");
    }
}

#[tokio::test]
async fn filters_are_exact_around_the_length_of_a_key() {
    let labels: Vec<String> = (508..514).map(|length| "x".repeat(length)).collect();
    let shelf = Shelf::of("label", json!(labels)).await;
    for (place, label) in labels.iter().enumerate() {
        let newest_first = |from: usize| json!(labels[from..].iter().rev().collect::<Vec<_>>());
        assert_eq!(shelf.find("label", "filter[label][equals]", label).await, json!([label]));
        assert_eq!(shelf.find("label", "filter[label][gt]", label).await, newest_first(place + 1));
        assert_eq!(shelf.find("label", "filter[label][startsWith]", label).await, newest_first(place));
    }
}

#[tokio::test]
async fn an_array_contains_whole_items() {
    let shelf = Shelf::of("tags", json!([["red", "dry"], ["reddish"], []])).await;
    assert_eq!(shelf.find("tags", "filter[tags][contains]", "red").await, json!([["red", "dry"]]));
    assert_eq!(shelf.find("tags", "search", "redd").await, json!([["reddish"]]));
}

#[tokio::test]
async fn only_what_the_data_block_declares_is_allowed() {
    let shelf = Shelf::of("mass", json!([])).await;
    for (name, value, pointer) in [
        ("filter[version][equals]", "1", "/filter/version/equals"),
        ("filter[id][equals]", "1", "/filter/id/equals"),
        ("filter[mass][contains]", "1", "/filter/mass/contains"),
        ("filter[mass][gt]", "heavy", "/filter/mass/gt"),
        ("filter[mass][equals]", "9007199254740993.0", "/filter/mass/equals"),
        ("filter[taken_at][after]", "2030-01-01T09:00:00", "/filter/taken_at/after"),
        ("filter[mass][between]", "1", "/filter/mass/between"),
        ("sort", "tags", "/sort"),
        ("cursor", "!", "/cursor"),
        ("order", "mass", "/order"),
    ] {
        assert_eq!(shelf.ada.get(&shelf.path(&[(name, value)])).await.faults(), [pointer]);
    }
}

/// Filters with many matches and with few are answered by different plans, so there are records enough for both.
#[tokio::test]
async fn pages_agree_with_a_model() {
    let (shelf, mut random) = (Shelf::of("mass", json!([])).await, fastrand::Rng::with_seed(7));
    let drafts = (0..400).map(|_| {
        let label = if random.u8(..20) == 0 { "rare" } else { "common" };
        json!({ "label": label, "mass": (random.u8(..10) > 0).then(|| random.i64(-3..12)) })
    });
    stream::iter(drafts)
        .for_each_concurrent(16, async |draft| drop(shelf.ada.post(&shelf.list, draft).await.expect(201)))
        .await;
    let newest_first = shelf.ada.list(&shelf.list).await;
    assert_eq!(newest_first.len(), 400);

    type Model = fn(&str, Option<i64>) -> bool;
    let cases: [(&str, Model); 6] = [
        ("search=", |_, _| true),
        ("filter[label][equals]=common", |label, _| label == "common"),
        ("filter[label][equals]=rare", |label, _| label == "rare"),
        ("filter[mass][lt]=11&search=OMM", |label, mass| label == "common" && mass.is_some_and(|it| it < 11)),
        ("filter[label][startsWith]=c&filter[mass][in]=2,10", |label, mass| {
            label == "common" && matches!(mass, Some(2 | 10))
        }),
        ("filter[mass][gt]=-3&filter[label][contains]=ar", |label, mass| label == "rare" && mass > Some(-3)),
    ];
    for (filter, keeps) in cases {
        for sort in ["", "mass", "-mass"] {
            let kept = |record: &&Value| keeps(record["label"].as_str().unwrap(), record["mass"].as_i64());
            let mut expected: Vec<_> = newest_first.iter().filter(kept).collect();
            // Stable, so ties stay newest first.
            match sort {
                "mass" => expected.sort_by_key(|record| record["mass"].as_i64()),
                "-mass" => expected.sort_by_key(|record| std::cmp::Reverse(record["mass"].as_i64())),
                _ => {}
            }
            let limit = expected.len() / 7 + 1;
            let found = shelf.ada.list(&format!("{}?{filter}&sort={sort}&limit={limit}", shelf.list)).await;
            assert!(expected.len() > 7, "{filter} tests too little");
            assert_eq!(column(&found, "/id"), column(expected, "/id"), "{filter}&sort={sort}");
        }
    }
}

#[tokio::test]
async fn search_ignores_case_and_normal_form_and_the_operators_do_not() {
    let (composed, decomposed) = ("Café", "Cafe\u{301}");
    let shelf = Shelf::of("label", json!([composed, decomposed, "Cafeteria", "İzmir"])).await;
    for (name, value, expected) in [
        ("search", "caf", json!(["Cafeteria", decomposed, composed])),
        ("search", "CAFÉ", json!([decomposed, composed])),
        ("search", "fe\u{301}", json!([decomposed, composed])),
        ("search", "izmir", json!(["İzmir"])),
        ("filter[label][equals]", "cafeteria", json!([])),
        ("filter[label][startsWith]", "caf", json!([])),
    ] {
        assert_eq!(shelf.find("label", name, value).await, expected, "{name}={value}");
    }
}

#[tokio::test]
async fn text_sorts_as_in_a_dictionary() {
    let long = |end: &str| format!("{}{end}", "m".repeat(900));
    let rising = ["", "apple", "Apple", "Banana", "cherry", "Éclair", &long("a"), &long("B"), &long("c"), "zebra"];
    let shelf = Shelf::of("label", json!([9, 3, 7, 5, 1, 8, 0, 2, 6, 4].map(|place| rising[place]))).await;
    assert_eq!(shelf.find("label", "sort", "label").await, json!(rising));
    assert_eq!(shelf.find("label", "sort", "-label").await, json!(rising.iter().rev().collect::<Vec<_>>()));
    let both = shelf.ada.list(&shelf.path(&[("sort", "label"), ("filter[label][in]", "Banana,apple,ZEBRA")])).await;
    assert_eq!(column(&both, "/label"), ["apple", "Banana"]);
}

#[tokio::test]
async fn a_uuid_is_the_same_in_either_case() {
    let (lower, later) = ("0a1b2c3d-4e5f-4a6b-8c7d-9e0f1a2b3c4d", "0B1B2C3D-4E5F-4A6B-8C7D-000000000000");
    let upper = lower.to_uppercase();
    let shelf = Shelf::of("batch", json!([lower, later, upper])).await;
    for (name, value) in [("equals", lower), ("in", &upper), ("startsWith", "0A1b"), ("contains", "9E0f")] {
        assert_eq!(
            shelf.find("batch", &format!("filter[batch][{name}]"), value).await,
            json!([upper, lower]),
            "{name}"
        );
    }
    assert_eq!(shelf.find("batch", "sort", "batch").await, json!([upper, lower, later]));
}

/// What release 0.1.0 left differs only in its keys, so taking those away shows that all are made anew.
#[tokio::test]
async fn records_of_an_earlier_release_are_indexed_again() {
    let mut shelf = Shelf::of("label", json!(["Zebra", "Cafe\u{301}", "apple"])).await;
    shelf.node.stop().await;
    shelf
        .node
        .execute_sql("DELETE FROM record_indexes; DELETE FROM record_keys; UPDATE records SET search = body")
        .await;
    shelf.node.start().await;
    assert_eq!(shelf.find("label", "sort", "label").await, json!(["apple", "Cafe\u{301}", "Zebra"]));
    assert_eq!(shelf.find("label", "search", "CAFÉ").await, json!(["Cafe\u{301}"]));
}

#[tokio::test]
async fn a_new_index_is_made_in_steps_and_no_list_sees_half_of_it() {
    let node = World::new().node("a.test").await;
    let (ada, list) = lab(&node, listable().with(json!({ "data": {} }))).await;
    let other = Workspace::new(&node, None).await;
    let bob = other.member(&node, "bob", "head", &[]).await;
    bob.post(&other.list, json!({ "mass": 1 })).await.expect(201);
    stream::iter(0..250)
        .for_each_concurrent(16, async |mass| drop(ada.post(&list, json!({ "mass": mass })).await.expect(201)))
        .await;

    let sorted = format!("{list}?sort=mass&limit=200");
    let defining =
        async { node.post("/definitions", listable().with(json!({ "version": "1.1.0" }))).await.expect(201) };
    let first_page = wait_for("the new version", async || Some(ada.get(&sorted).await).filter(|it| it.status != 422));
    let (_, first_page) = tokio::join!(defining, first_page);
    let masses = |records: &[Value]| records.iter().map(|record| record["mass"].as_u64().unwrap()).collect::<Vec<_>>();
    assert_eq!(masses(first_page.expect(200)["items"].as_array().unwrap()), Vec::from_iter(0..200));
    assert_eq!(masses(&ada.list(&sorted).await), Vec::from_iter(0..250));
    assert_eq!(masses(&bob.list(&format!("{}?sort=mass", other.list)).await), [1]);
}

#[tokio::test]
async fn pages_of_large_records_changes_and_definitions_are_bounded_in_bytes() {
    let large = |letter: usize| ["a", "b", "c", "d", "e"][letter].repeat(1_000_000);
    let Shelf { ada, list, node } = Shelf::of("label", json!([0, 1, 2, 3, 4].map(large))).await;
    let lengths = async |api: &Api, path: &str| {
        (api.get(path).await.expect(200)["items"].as_array().unwrap().len(), api.list(path).await.len())
    };
    assert_eq!(lengths(&ada, &list).await, (4, 5));
    assert_eq!(lengths(&ada, &format!("{list}?sort=label")).await, (4, 5));

    let paths: Vec<_> = column(&ada.list(&list).await, "/id").iter().map(|id| format!("{list}/{id}")).collect();
    for path in &paths {
        ada.delete(&format!("{path}?version=1")).await.expect(204);
    }
    assert_eq!(lengths(&ada, &format!("{list}?deleted=true")).await, (4, 5));

    let (path, audit) = (&paths[0], format!("{}/audit", paths[0]));
    ada.post(&format!("{path}/restore"), json!({ "version": 2 })).await.expect(200);
    for letter in 0..4 {
        let change = json!({ "version": 3 + letter, "label": large(letter) });
        Reply::to(ada.request(http::Method::PATCH, path).json(&change)).await.expect(200);
    }
    // The deletion and the restoring are small changes, however large the record.
    assert_eq!(lengths(&ada, &audit).await, (6, 7));

    for major in 2..7 {
        let definition = listable().with(json!({ "version": format!("{major}.0.0"), "description": large(0) }));
        node.post("/definitions", definition).await.expect(201);
    }
    assert_eq!(lengths(&node, "/definitions").await, (4, 6));
}
