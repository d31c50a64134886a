//! Filtering, searching, sorting and paging records.

use futures_util::{StreamExt, stream};

use crate::support::{records::*, *};

fn listable() -> Value {
    let operators = json!({
        "label": ["equals", "in", "contains", "startsWith", "gt"],
        "mass": ["equals", "in", "gt", "lt", "between"],
        "taken_at": ["equals", "before", "after", "between"],
        "tags": ["contains"],
    });
    let fields = json!({
        "label": { "type": "string", "optional": true },
        "mass": { "type": "number", "optional": true, "nullable": true },
        "taken_at": { "type": "string", "format": "date-time", "optional": true },
        "tags": { "type": "array", "optional": true },
    });
    definition(fields).with(json!({ "data": {
        "filtering": { "allowedFields": ["label", "mass", "taken_at", "tags", "version"], "operators": operators },
        "searching": { "fields": ["label", "tags"] },
        "sorting": { "allowedFields": ["label", "mass", "taken_at"] },
    } }))
}

struct Shelf {
    ada: User,
    list: String,
    _node: Node,
}

impl Shelf {
    /// One record for each value of a field, oldest first.
    async fn of(field: &str, values: Value) -> Self {
        let node = World::new().node("a.test").await;
        let (ada, list) = lab(&node, listable()).await;
        for value in values.as_array().unwrap() {
            ada.post(&list, json!({ field: value })).await.expect(201);
        }
        Self { ada, list, _node: node }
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
        // Only the start decides the order, so these are ties.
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
