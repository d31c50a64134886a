//! Blocklists: each domain comes out once, and an export of whatever was read imports as the same list.

#![no_main]

use std::collections::HashSet;

use libfuzzer_sys::fuzz_target;
use versia_blocklist::{Entry, parse, write};

fuzz_target!(|bytes: &[u8]| {
    let Ok(list) = parse(bytes) else { return };
    let domains: HashSet<_> = list.entries.iter().map(|entry| &entry.domain).collect();
    assert_eq!(domains.len(), list.entries.len());
    assert!(list.skipped.iter().all(|skipped| skipped.line > 0 && !skipped.reason.is_empty()));

    let exported = write(&list.entries);
    let imported = parse(exported.as_bytes()).expect("an export can be read");
    assert_eq!(imported.skipped, [], "{exported}");
    assert!(imported.entries.iter().map(meaning).eq(list.entries.iter().map(meaning)), "{exported}");
});

/// Reading a file changes its line ends, so white space in a comment need not survive.
fn meaning(entry: &Entry) -> impl PartialEq {
    (&entry.domain, entry.severity, entry.comment.split_whitespace().collect::<Vec<_>>())
}
