use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;
use versia_entity::json::{canonical, parse_local, parse_received};
use versia_entity::{Address, Entity, Reference, Timestamp};

use crate::{home, note};

const KEY: &str = "[A-Za-z0-9_.#/:-]{1,4}";

/// Any value that Versia's rules allow.
fn value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        (-1_i64 << 53..=1 << 53).prop_map(Value::from),
        (-1.0..1.0, -300..15)
            .prop_map(|(mantissa, exponent): (f64, i32)| mantissa * 10_f64.powi(exponent))
            .prop_filter("whole numbers read back as integers", |float| float.fract() != 0.0)
            .prop_map(Value::from),
        vec(any::<char>(), 0..8).prop_map(|text| String::from_iter(text).into()),
    ];
    leaf.prop_recursive(4, 32, 6, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..6).prop_map(Value::from),
            btree_map(KEY, inner, 0..6).prop_map(Value::from_iter)
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn canonical_form_is_accepted_and_stable(value in value()) {
        let text = canonical(&value);
        let read = parse_received(text.as_bytes())?;
        prop_assert_eq!(canonical(&read), text);
        prop_assert_eq!(read, value);
    }

    #[test]
    fn canonical_form_is_sorted(keys in btree_map(KEY, Just(0), 0..12)) {
        let members: Vec<_> = keys.keys().map(|key| format!("\"{key}\":0")).collect();
        let backwards = Value::from_iter(keys.into_iter().rev());
        prop_assert_eq!(canonical(&backwards), format!("{{{}}}", members.join(",")));
    }

    #[test]
    fn a_misspelt_number_is_found_after_anything(value in value()) {
        let faults = parse_received(format!("[{},1.0]", canonical(&value)).as_bytes()).unwrap_err();
        prop_assert_eq!((faults.len(), faults[0].pointer.as_str()), (1, "/1"));
    }

    #[test]
    fn a_damaged_note_is_read_or_refused_with_a_reason(index: prop::sample::Index, byte: u8) {
        let mut bytes = canonical(&note(serde_json::json!({ "n": [1, 2.5, "é\\"] }))).into_bytes();
        *index.get_mut(&mut bytes) = byte;
        for result in [Entity::receive(&bytes), parse_local(&bytes).and_then(|value| Entity::draft(value, &home()))] {
            prop_assert!(result.err().is_none_or(|faults| !faults.is_empty()));
        }
    }

    #[test]
    fn names_never_panic(text in r"[\[\]a1:.@é-]{0,10}") {
        let _ = (Address::parse(&text), Timestamp::parse(&text));
        if let Ok(reference) = Reference::parse(&text) {
            let full = reference.resolve(&home());
            prop_assert_eq!(full.parse(), Ok(full.clone()));
        }
    }
}
