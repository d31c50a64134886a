//! Requests as finished bytes, so that sending one costs next to nothing.

use http::HeaderMap;
use serde_json::Value;
use versia_crypto::{Message, Signer, unix_now};
use versia_entity::{CONTENT_TYPE, MEDIA_TYPE};

use crate::node::DOMAIN;

pub const INBOX: &str = "/.versia/v0.6/inbox";
pub const ENTITIES: &str = "/.versia/v0.6/entities";

#[derive(Clone)]
pub struct Request {
    pub bytes: Vec<u8>,
    /// Any other ends the scenario, since a refusal would be measured as speed.
    pub status: u16,
}

impl Request {
    /// Each of `headers` ends in CRLF.
    pub fn new(method: &str, path: &str, headers: &str, body: &str, status: u16) -> Self {
        let length = if body.is_empty() { String::new() } else { format!("content-length: {}\r\n", body.len()) };
        let text = format!("{method} {path} HTTP/1.1\r\nhost: {DOMAIN}\r\n{headers}{length}\r\n{body}");
        Self { bytes: text.into(), status }
    }

    pub fn read(token: &str, path: &str) -> Self {
        Self::new("GET", &format!("/node/v1{path}"), &format!("authorization: Bearer {token}\r\n"), "", 200)
    }

    pub fn write(token: &str, method: &str, path: &str, body: &Value, status: u16) -> Self {
        let headers = format!("authorization: Bearer {token}\r\ncontent-type: application/json\r\n");
        Self::new(method, &format!("/node/v1{path}"), &headers, &body.to_string(), status)
    }

    pub fn publish(token: &str, draft: &Value) -> Self {
        Self::write(token, "POST", "/entities", draft, 201)
    }

    pub fn deliver(peer: &Signer, entity: &str) -> Self {
        let signature = signature(peer, &Message::new("POST", INBOX, entity.as_bytes()), unix_now());
        Self::new("POST", INBOX, &format!("{signature}content-type: {CONTENT_TYPE}\r\n"), entity, 202)
    }

    /// `path` starts after `/entities`.
    pub fn fetch(peer: &Signer, path: &str) -> Self {
        let path = format!("{ENTITIES}{path}");
        // Spread over a minute, so that two fetches of one thing seldom have the same signature.
        let signature = signature(peer, &Message::new("GET", &path, b""), unix_now() - fastrand::i64(0..60));
        Self::new("GET", &path, &format!("{signature}accept: {MEDIA_TYPE}\r\n"), "", 200)
    }

    pub fn first_line(&self) -> String {
        String::from_utf8_lossy(self.bytes.split(|byte| *byte == b'\r').next().unwrap_or_default()).into()
    }
}

fn signature(peer: &Signer, message: &Message<'_>, at: i64) -> String {
    let mut headers = HeaderMap::new();
    peer.sign(message, at).write_to(&mut headers);
    headers.iter().map(|(name, value)| format!("{name}: {}\r\n", value.to_str().unwrap_or_default())).collect()
}
