use serde_json::json;
use versia_entity::json::{canonical, check, parse_exact, parse_local, parse_plain, parse_received, parse_stored};

use crate::pointers;

#[test]
fn each_dialect_refuses_what_it_should() {
    // The source, the pointer, and whether it is refused when received, local and plain.
    for (source, pointer, refused) in [
        (r#"{"a":{"b":1,"\u0062":2}}"#, "/a/b", [true, true, true]),
        (r#"{"":1}"#, "/", [true, true, false]),
        (r#"{"a/~":1}"#, "/a~1~0", [true, true, false]),
        (r#"{"a+b":1}"#, "/a+b", [true, true, false]),
        (r#"{"$schema":1,"image/svg+xml":2,"a#/:._-":3}"#, "", [false, false, false]),
        (r#"["\"1.0\\",true,false,-7,0.5,1.0]"#, "/5", [true, false, false]),
        ("[1e3]", "/0", [true, false, false]),
        ("[2.50]", "/0", [true, false, false]),
        ("[-0]", "/0", [true, false, false]),
        ("[0,-0.5,100,9007199254740992,-9007199254740992]", "", [false, false, false]),
        ("[9007199254740993]", "/0", [true, true, false]),
        ("[-9007199254740993]", "/0", [true, true, false]),
        ("[100000000000000000000]", "/0", [true, true, false]),
        ("\u{FEFF}{}", "", [true, false, false]),
        (r#""\ud800""#, "", [true, true, true]),
        ("{} {}", "", [true, true, true]),
        ("", "", [true, true, true]),
    ] {
        for (parse, refused) in [parse_received, parse_local, parse_plain].into_iter().zip(refused) {
            assert_eq!(pointers(parse(source.as_bytes())), Vec::from_iter(refused.then_some(pointer)), "{source}");
        }
    }
}

#[test]
fn nesting_stops_at_64() {
    let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
    let deepest = parse_received(nested(64).as_bytes()).unwrap();
    assert_eq!(check(&deepest), Ok(()));
    assert_eq!(pointers(check(&json!([deepest]))), ["/0".repeat(64)]);
    for depth in [65, 100_000] {
        assert_eq!(pointers(parse_received(nested(depth).as_bytes())), ["/0".repeat(64)]);
    }
}

#[test]
fn local_json_is_read_as_meant() {
    let source = br#"[1e3, 1.0, 2.50, -0, "a\r\nb\r\r\nc\r"]"#;
    assert_eq!(parse_local(source).unwrap(), json!([1000, 1, 2.5, 0, "a\nb\nc\r"]));
    assert_eq!(parse_plain(source).unwrap()[4], "a\r\nb\r\r\nc\r");
}

#[test]
fn canonical_form_sorts_by_byte_and_escapes_little() {
    let value = json!({ "b": 1e15, "_": "\0\u{1f}\n\"/é", "B": 1e-7, "9": -0.0, "10": null });
    assert_eq!(canonical(&value), r#"{"10":null,"9":0,"B":0.0000001,"_":"\u0000\u001f\n\"/é","b":1000000000000000}"#);
}

#[test]
fn faults_stay_small_and_on_one_line() {
    let source = format!(r#"{{"a\nb":1,"c":{{"{}":[{}1.0]}}}}"#, "k".repeat(10_000), "1.0,".repeat(1000));
    let faults = parse_received(source.as_bytes()).unwrap_err();
    assert_eq!((faults.len(), faults[99].pointer.as_str()), (100, "/c"));
    assert!(!faults.to_string().contains('\n'));
}

#[test]
fn a_number_is_read_exactly_or_refused() {
    let read = |number: &str| parse_exact(format!(r#"{{"1.5":[7,0.25,"2.5",{number}]}}"#).as_bytes());
    for (number, written) in [
        ("12.50", "12.5"),
        ("-0.00120", "-0.0012"),
        ("1E2", "100.0"),
        ("0.30000000000000004", "0.30000000000000004"),
        ("9007199254740993", "9007199254740993"),
        ("18446744073709551615", "18446744073709551615"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("1.5000000000000000000000000", "1.5"),
        ("0e99999999999999999999", "0.0"),
        ("5e-324", "5e-324"),
    ] {
        assert_eq!(read(number).unwrap()["1.5"][3].to_string(), written);
    }
    assert_eq!(read("100000000000000000000").unwrap()["1.5"][3], 1e20);
    for number in [
        "18446744073709551616",
        "-9223372036854775809",
        "9007199254740993.0",
        "9007199254740993e0",
        "0.10000000000000001",
        "0.1234567890123456789012",
        "1e-400",
        "4e-324",
        "1e-99999999999999999999",
    ] {
        assert_eq!(pointers(read(number)), ["/1.5/3"], "{number}");
    }
}

#[test]
fn no_key_has_a_meaning_of_its_own() {
    for key in ["$serde_json::private::RawValue", "$serde_json::private::Number"] {
        let value = json!({ key: "1", "inner": [{ key: "[" }] });
        for parse in [parse_plain, parse_exact, parse_stored] {
            assert_eq!(parse(value.to_string().as_bytes()).unwrap(), value);
        }
    }
}

#[test]
fn what_is_stored_may_wrap_the_deepest_value() {
    let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
    assert_eq!(parse_stored(nested(66).as_bytes()).unwrap().to_string(), nested(66));
    assert_eq!(pointers(parse_stored(nested(100_000).as_bytes())), [""]);
}
