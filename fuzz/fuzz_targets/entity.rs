//! Entities: a refusal names a fault, and whatever the node would send is valid and stable.

#![no_main]

use libfuzzer_sys::fuzz_target;
use versia_entity::{Domain, Entity, json};

fuzz_target!(|bytes: &[u8]| {
    match Entity::receive(bytes) {
        Ok(entity) => {
            assert_sendable(&entity);
            let normal = Entity::normalize(entity.into_json()).expect("a valid entity stays valid with its nulls");
            assert_sendable(&normal);
            assert_eq!(Entity::normalize(normal.json().clone()), Ok(normal));
        }
        Err(faults) => {
            assert!((1..=100).contains(&faults.len()));
            assert!(faults.iter().all(|fault| fault.pointer.is_empty() || fault.pointer.starts_with('/')));
            assert!(!faults.to_string().contains(char::is_control), "faults are safe to log");
        }
    }

    let origin = Domain::parse("a.example").unwrap();
    if let Ok(drafted) = json::parse_local(bytes).and_then(|value| Entity::draft(value, &origin)) {
        assert_sendable(&drafted);
        assert_eq!(Entity::draft(drafted.json().clone(), &origin), Ok(drafted));
    }
});

fn assert_sendable(entity: &Entity) {
    let sent = entity.canonical();
    let received = Entity::receive(sent.as_bytes()).expect("a peer accepts the canonical form");
    assert_eq!(received.canonical(), sent);
    assert_eq!((received.kind(), received.id(), received.author()), (entity.kind(), entity.id(), entity.author()));
}
