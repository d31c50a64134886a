//! Telling browsers from peers, and where to send them.

use axum::http::HeaderMap;
use versia_entity::{Body, Note, User, extensions::groups::Group};

/// Whether a request is a browser's, and not a peer's or an application's.
pub fn wants_page(headers: &HeaderMap) -> bool {
    let accept = headers.get(axum::http::header::ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    accept.contains("text/html")
        && !accept.contains(versia_entity::MEDIA_TYPE)
        && !headers.contains_key(versia_crypto::SIGNATURE)
}

/// The page of a local entity, if its type has one.
pub fn page_of(kind: &str, id: &str) -> Option<String> {
    [(User::TYPE, "/@"), (Note::TYPE, "/notes/"), (Group::TYPE, "/groups/")]
        .iter()
        .find(|(known, _)| *known == kind)
        .map(|(_, path)| format!("{path}{id}"))
}
