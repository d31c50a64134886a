//! The application API, as a test uses it.

use std::{collections::HashMap, net::SocketAddr, ops::Deref};

use bytes::Bytes;
use http::{HeaderMap, Method, Version};
use reqwest::RequestBuilder;

use super::{Value, With, entities::text, events::Events, eventually, in_time, json, wait_for};

/// Escapes a type or a collection's name for a path.
pub fn segment(name: &str) -> String {
    name.replace(':', "%3A").replace('/', "%2F")
}

/// The string at `pointer` in each item.
pub fn column<'a>(items: impl IntoIterator<Item = &'a Value>, pointer: &str) -> Vec<String> {
    let cell = |item: &Value| match item.pointer(pointer) {
        Some(Value::String(text)) => text.clone(),
        _ => panic!("no string at {pointer} in {item}"),
    };
    items.into_iter().map(cell).collect()
}

/// An answer, read to its end.
#[derive(Debug)]
#[must_use]
pub struct Reply {
    pub status: u16,
    pub version: Version,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Reply {
    /// Sends the request, which must be answered.
    pub async fn to(request: RequestBuilder) -> Self {
        Self::attempt(request).await.unwrap_or_else(|error| panic!("the request failed: {error:?}"))
    }

    pub async fn attempt(request: RequestBuilder) -> reqwest::Result<Self> {
        let exchange = async {
            let answer = request.send().await?;
            let (status, version, headers) = (answer.status().as_u16(), answer.version(), answer.headers().clone());
            Ok(Self { status, version, headers, body: answer.bytes().await? })
        };
        in_time("an answer", exchange).await
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no header {name} in {self:?}")).to_str().unwrap()
    }

    /// Asserts the status, and that an error is a problem document. Returns the JSON body, or else null.
    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        if status >= 400 {
            assert_eq!(self.header("content-type"), "application/problem+json");
        }
        serde_json::from_slice(&self.body).unwrap_or_default()
    }

    /// Asserts an error whose explanation contains `cause`.
    #[track_caller]
    pub fn refused(&self, status: u16, cause: &str) {
        let problem = self.expect(status);
        assert!(problem["detail"].as_str().unwrap().contains(cause), "expected {cause:?} in {problem}");
    }

    /// Asserts 422, and returns the pointers to the faults, sorted.
    #[track_caller]
    pub fn faults(&self) -> Vec<String> {
        let mut pointers = column(self.expect(422)["errors"].as_array().expect("a list of faults"), "/pointer");
        pointers.sort();
        pointers
    }
}

/// One node's application API under one token. Paths start after `/node/v1`.
#[derive(Clone)]
pub struct Api {
    pub http: reqwest::Client,
    pub token: String,
    origin: String,
}

impl Api {
    pub(super) fn new(http: reqwest::Client, scheme: &str, domain: &str, address: SocketAddr) -> Self {
        Self { http, token: String::new(), origin: format!("{scheme}://{domain}:{}", address.port()) }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { token: token.into(), ..self.clone() }
    }

    /// The URL of any path on the node.
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.origin)
    }

    /// Asks for any path on the node, with neither token nor signature.
    pub async fn visit(&self, path: &str) -> Reply {
        Reply::to(self.http.get(self.url(path))).await
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, self.url(&format!("/node/v1{path}"))).bearer_auth(&self.token)
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        Reply::to(self.request(Method::POST, path).json(&body)).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        Reply::to(self.request(Method::PUT, path).json(&body)).await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, path)).await
    }

    /// Imports a file into the records at `list`.
    pub async fn import(&self, list: &str, query: &str, file: impl Into<reqwest::Body>) -> Reply {
        Reply::to(self.request(Method::POST, &format!("{list}/import?{query}")).body(file)).await
    }

    /// The items of a list, from all of its pages.
    pub async fn list(&self, path: &str) -> Vec<Value> {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let mut page = Reply::to(self.request(Method::GET, path).query(&[("cursor", &cursor)])).await.expect(200);
            items.append(page["items"].as_array_mut().unwrap());
            match page["next"].as_str() {
                Some(next) => cursor = next.into(),
                None => return items,
            }
        }
    }

    /// The references in a list of entities.
    pub async fn references(&self, path: &str) -> Vec<String> {
        column(&self.list(path).await, "/reference")
    }

    pub async fn publish(&self, draft: Value) -> Reply {
        self.post("/entities", draft).await
    }

    /// Publishes an entity that is stored, and returns its full reference.
    pub async fn create(&self, draft: Value) -> String {
        self.publish(draft).await.expect(201)["reference"].as_str().unwrap().into()
    }

    /// Publishes a transient entity.
    pub async fn announce(&self, draft: Value) {
        self.publish(draft).await.expect(202);
    }

    /// Replaces some fields of a local entity.
    pub async fn edit(&self, kind: &str, reference: &str, fields: Value) -> Reply {
        let current = self.entity(kind, reference).await.expect("the entity to edit");
        self.put(&path_of(kind, reference), current.with(fields)).await
    }

    pub async fn remove(&self, kind: &str, reference: &str) {
        self.delete(&path_of(kind, reference)).await.expect(204);
    }

    /// Has the node ask the entity's instance.
    pub async fn fetch(&self, kind: &str, reference: &str) -> Reply {
        self.get(&format!("{}?fetch=true", path_of(kind, reference))).await
    }

    /// A stored entity, if this token may see it.
    pub async fn entity(&self, kind: &str, reference: &str) -> Option<Value> {
        let reply = self.get(&path_of(kind, reference)).await;
        (reply.status != 404).then(|| reply.expect(200)["entity"].take())
    }

    pub async fn has(&self, kind: &str, reference: &str) -> bool {
        self.entity(kind, reference).await.is_some()
    }

    /// The plain text of a stored note.
    pub async fn text_of(&self, note: &str) -> Option<String> {
        Some(self.entity("Note", note).await?["content"]["text/plain"]["content"].as_str()?.into())
    }

    /// Waits for an entity to arrive, and returns it.
    pub async fn awaits(&self, kind: &str, reference: &str) -> Value {
        wait_for(&format!("{kind} {reference} at {}", self.origin), async || self.entity(kind, reference).await).await
    }

    /// Waits for an entity to go.
    pub async fn loses(&self, kind: &str, reference: &str) {
        eventually(&format!("{reference} to leave {}", self.origin), async || !self.has(kind, reference).await).await;
    }

    /// The first page of a collection: `{author, items, total}`.
    pub async fn collection(&self, kind: &str, owner: &str, name: &str) -> Value {
        self.get(&format!("{}/collections/{}", path_of(kind, owner), segment(name))).await.expect(200)
    }

    /// The references in the first page of a collection, sorted.
    pub async fn members(&self, kind: &str, owner: &str, name: &str) -> Vec<String> {
        let mut members = column(self.collection(kind, owner, name).await["items"].as_array().unwrap(), "");
        members.sort();
        members
    }

    pub async fn metrics(&self) -> HashMap<String, u64> {
        let reply = self.get("/metrics").await;
        reply.expect(200);
        let sample =
            |line: &str| line.split_once(' ').and_then(|(name, value)| Some((name.into(), value.parse().ok()?)));
        reply.text().lines().filter_map(sample).collect()
    }

    /// Opens the event stream, from now or after the event with this id.
    pub async fn events(&self, after: Option<&str>) -> Events {
        let mut request = self.request(Method::GET, "/events");
        if let Some(id) = after {
            request = request.header("last-event-id", id);
        }
        Events::open(request).await
    }
}

fn path_of(kind: &str, reference: &str) -> String {
    format!("/entities/{}/{reference}", segment(kind))
}

/// A local user. It stands for the application API under their token, too.
#[derive(Clone)]
pub struct User {
    /// With the domain.
    pub reference: String,
    api: Api,
}

impl Deref for User {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

impl User {
    pub(super) fn new(api: Api, reference: String) -> Self {
        Self { reference, api }
    }

    /// Posts a note to `public`, `followers` or a group, and returns its reference.
    pub async fn say(&self, group: &str, words: &str) -> String {
        self.note(json!({ "group": group, "content": text(words) })).await
    }

    /// Posts a note that is public unless its fields say otherwise, and returns its reference.
    pub async fn note(&self, fields: Value) -> String {
        self.create(json!({ "type": "Note", "group": "public", "content": text("Hello") }).with(fields)).await
    }

    /// Writes a post from Markdown, which is public unless its fields say otherwise. Returns its reference.
    pub async fn write(&self, text: &str, fields: Value) -> String {
        let post = json!({ "text": text, "visibility": "public" }).with(fields);
        self.post("/posts", post).await.expect(201)["reference"].as_str().unwrap().into()
    }

    /// Makes a choice that a `PUT` without a body stands for, such as a block.
    pub async fn choose(&self, path: &str) {
        self.put(path, json!({})).await.expect(204);
    }

    /// Each as its kind, its actor and its subject, newest first.
    pub async fn notifications(&self) -> Vec<String> {
        let line = |item: &Value| ["kind", "actor", "subject"].map(|key| item[key].as_str().unwrap()).join(" ");
        self.list("/notifications").await.iter().map(line).collect()
    }

    /// Follows a user, and waits until this node has heard that it is accepted.
    pub async fn follow(&self, followee: &Self) {
        self.announce(json!({ "type": "Follow", "followee": followee.reference })).await;
        eventually("the follow to be accepted", async || self.follows(&followee.reference).await).await;
    }

    pub async fn follows(&self, followee: &str) -> bool {
        let (domain, _) = self.reference.split_once(':').unwrap();
        let shown = followee.strip_prefix(&format!("{domain}:")).unwrap_or(followee);
        self.members("User", &self.reference, "following").await.iter().any(|member| member == shown)
    }
}
