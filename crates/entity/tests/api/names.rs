use versia_entity::{Address, Domain, EntityType, FullReference, Host, Id, Reference, Timestamp};

use crate::home;

#[test]
fn a_domain_is_a_hostname_and_nothing_else() {
    assert_eq!(Domain::parse("Social.EXAMPLE").unwrap(), "social.example");
    assert_eq!(Domain::from_human(" Bücher.example\n").unwrap(), "xn--bcher-kva.example");
    for text in ["", "a.b:1", "a..b", "a.b.", "a.b/", "ü.b", "-a.b", "a@b", "192.0.2.1", "192.1", "0xc0", "[::2]"] {
        assert!(Domain::parse(text).is_err(), "{text}");
    }
    let domain = Domain::parse("a.b.c").unwrap();
    assert_eq!(domain.reversed(), "c.b.a");
    assert!(domain.ancestors().eq(["a.b.c", "b.c", "c"]));
}

#[test]
fn a_host_has_one_spelling() {
    for (text, spelling, name, is_domain) in [
        ("A.example:443", "a.example", "a.example", true),
        ("a.example:8443", "a.example:8443", "a.example", false),
        ("192.0.2.1", "192.0.2.1", "192.0.2.1", false),
        ("[2001:DB8:0::1]", "[2001:db8::1]", "[2001:db8::1]", false),
        ("[2001:db8::1]:80", "[2001:db8::1]:80", "[2001:db8::1]", false),
    ] {
        let host = Host::parse(text).unwrap();
        assert_eq!((host.as_str(), host.name(), host.domain().is_some()), (spelling, name, is_domain));
    }
    for text in ["", "a:", "a:0", "a:+1", "a:01", "a:65536", "a:1:2", "2001:db8::1", "[a]"] {
        assert!(Host::parse(text).is_err(), "{text}");
    }
}

#[test]
fn references_resolve_against_their_origin() {
    for (text, full, relative) in [
        ("Ab", "home.example:Ab", "Ab"),
        ("HOME.example:443:Ab", "home.example:Ab", "Ab"),
        ("home.example:3000", "home.example:3000", "3000"),
        ("home.example:3000:x", "home.example:3000:x", "home.example:3000:x"),
        ("[2001:db8::1]:x", "[2001:db8::1]:x", "[2001:db8::1]:x"),
    ] {
        let resolved = Reference::parse(text).unwrap().resolve(&home());
        assert_eq!(resolved, FullReference::parse(full).unwrap());
        assert_eq!(resolved.relative_to(&home()), relative);
    }
    for text in ["", ":x", "a.example:", "a.example", "https://a.example/x"] {
        assert!(Reference::parse(text).is_err(), "{text}");
    }
    assert!(FullReference::parse("bare").is_err());
}

#[test]
fn ids_are_checked_when_deserialized() {
    let read = |length| serde_json::from_value::<Id>("x".repeat(length).into()).is_ok();
    assert_eq!([0, 1, 255, 256].map(read), [false, true, true, false]);
}

#[test]
fn types_know_what_they_are() {
    for (text, known, transient) in [
        ("Note", true, false),
        ("Delete", true, true),
        ("pub.versia:groups/Federate", true, true),
        ("example.home:Maps/Pin", false, false),
    ] {
        let kind = EntityType::parse(text).unwrap();
        assert_eq!((kind.is_known(), kind.is_transient()), (known, transient), "{text}");
    }
    for text in ["note", "Pin", "example.home:maps", "example.home:maps/pin", "example.home:maps/A/B", "a:maps/Pin"] {
        assert!(EntityType::parse(text).is_err(), "{text}");
    }
    assert_eq!(EntityType::from_path("followACCEPT").unwrap(), "FollowAccept");
}

#[test]
fn addresses_are_read_as_people_write_them() {
    for text in ["@Ada@home.example", "Ada@HOME.example", " ACCT:Ada@home.example "] {
        assert_eq!(Address::parse(text).unwrap().to_string(), "@Ada@home.example");
    }
    for text in ["ada", "@ada", "@@home.example", "a b@home.example", "a@b@c", "ééé@home.example"] {
        assert!(Address::parse(text).is_err(), "{text}");
    }
}

#[test]
fn timestamps_are_strict_and_kept_as_written() {
    let text = "1970-01-01t01:00:01.500000000001+01:00";
    let time = Timestamp::parse(text).unwrap();
    assert_eq!((time.as_str(), time.millis()), (text, 1500));
    for text in ["2025-03-01", "2025-03-01T12:00:00", "2025-03-01 12:00:00Z", "2025-02-29T12:00:00Z"] {
        assert!(Timestamp::parse(text).is_err(), "{text}");
    }
    assert_eq!(Timestamp::from_millis(1500), "1970-01-01T00:00:01.500Z");
    assert_eq!(Timestamp::from_millis(i64::MIN), "0000-01-01T00:00:00.000Z");
    assert_eq!(Timestamp::from_millis(i64::MAX), "9999-12-31T23:59:59.999Z");
}
