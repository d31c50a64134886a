use serde_json::json;
use versia_entity::json::{canonical, check, parse_local, parse_plain, parse_received};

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
