//! References and the other names: each reads back from its own text, and resolving does not change what is meant.

#![no_main]

use libfuzzer_sys::fuzz_target;
use versia_entity::{Address, Domain, EntityType, FullReference, Host, Id, Reference, Timestamp};

fuzz_target!(|text: &str| {
    let origin = Domain::parse("a.example").unwrap();
    if let Ok(reference) = Reference::parse(text) {
        assert_eq!(reference, text);
        let full = reference.resolve(&origin);
        assert_eq!(FullReference::parse(&full).as_ref(), Ok(&full));
        assert_eq!(Id::parse(full.id()).unwrap(), reference.id());
        assert_eq!(Host::parse(full.host()), Ok(full.to_host()));
        assert_eq!(Reference::parse(full.relative_to(&origin)).unwrap().resolve(&origin), full);
        assert_eq!(FullReference::parse(text).ok(), reference.host().map(|_| full));
    } else {
        assert!(FullReference::parse(text).is_err());
    }

    for domain in [Domain::parse(text), Domain::from_human(text)].into_iter().flatten() {
        assert_eq!(Domain::parse(&domain.to_ascii_uppercase()).as_ref(), Ok(&domain));
        assert_eq!(Host::parse(&domain).unwrap().domain().as_ref(), Some(&domain));
        assert!(domain.parse::<std::net::IpAddr>().is_err());
    }
    if let Ok(address) = Address::parse(text) {
        assert_eq!(Address::parse(&address.to_string()), Ok(address));
    }
    if let Ok(kind) = EntityType::from_path(text) {
        assert_eq!(EntityType::parse(&kind), Ok(kind));
    }
    if let Ok(time) = Timestamp::parse(text) {
        assert_eq!(time.as_str(), text);
        Timestamp::parse(Timestamp::from_millis(time.millis()).as_str()).expect("any time can be written");
    }
});
