//! A scripted instance: wiremock behind TLS, which signs what it serves and sends.

use std::{collections::HashMap, sync::Arc, time::Instant};

use http::{HeaderMap, Method};
use parking_lot::Mutex;
use reqwest::RequestBuilder;
use tokio::{net::TcpStream, task::JoinSet};
use versia_crypto::{Message, PrivateKey, Signer, unix_now};
use versia_entity::{Domain, MEDIA_TYPE};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers::any};

use super::{
    Api, Reply, User, Value, With, World,
    entities::{entity, user},
    json, segment, wait_for,
};

pub const INBOX: &str = "/.versia/v0.6/inbox";
const INSTANCE: &str = "/.versia/v0.6/instance";

/// Where an instance serves an entity.
pub fn entity_path(kind: &str, id: &str) -> String {
    format!("/.versia/v0.6/entities/{}/{id}", segment(kind))
}

/// One request to the peer's inbox.
#[derive(Clone)]
pub struct Attempt {
    pub at: Instant,
    pub entity: Value,
    pub request: Request,
}

type InboxScript = Box<dyn FnMut(&Value) -> ResponseTemplate + Send>;

struct State {
    signer: Signer,
    metadata: Value,
    documents: HashMap<String, Value>,
    inbox: InboxScript,
    attempts: Vec<Attempt>,
}

pub struct Peer {
    /// A mock mounted here takes precedence over what the peer does by itself.
    pub server: MockServer,
    state: Arc<Mutex<State>>,
    _front: JoinSet<()>,
}

fn new_signer(domain: &str) -> Signer {
    Signer::new(Domain::parse(domain).unwrap(), PrivateKey::generate().unwrap())
}

impl Peer {
    pub(super) async fn start(world: &World, domain: &str) -> Self {
        let metadata = json!({
            "name": "Scripted",
            "domain": domain,
            "software": { "name": "Scripted", "version": "1.0.0" },
            "compatibility": { "versions": ["0.6.0"], "extensions": ["pub.versia:instance_messaging"] },
        });
        let state = Arc::new(Mutex::new(State {
            signer: new_signer(domain),
            metadata: entity("InstanceMetadata", metadata),
            documents: HashMap::new(),
            inbox: Box::new(|_| ResponseTemplate::new(202)),
            attempts: Vec::new(),
        }));
        let (server, shared) = (MockServer::builder().start().await, state.clone());
        let answer = move |request: &Request| shared.lock().answer(request);
        Mock::given(any()).respond_with(answer).with_priority(u8::MAX).mount(&server).await;

        let (listener, acceptor) = (world.port(domain).listen(), world.authority.issue(domain).acceptor());
        let (mut front, behind) = (JoinSet::new(), *server.address());
        front.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                let acceptor = acceptor.clone();
                connections.spawn(async move {
                    let mut inner = TcpStream::connect(behind).await?;
                    stream.set_nodelay(true).and(inner.set_nodelay(true))?;
                    tokio::io::copy_bidirectional(&mut acceptor.accept(stream).await?, &mut inner).await
                });
            }
        });
        let peer = Self { server, state, _front: front };
        peer.host(user("pat"));
        peer
    }

    /// Serves an entity to whoever fetches it, and hands it back.
    pub fn host(&self, entity: Value) -> Value {
        self.host_at(&entity_path(entity["type"].as_str().unwrap(), entity["id"].as_str().unwrap()), entity.clone());
        entity
    }

    /// Serves a signed document at any path.
    pub fn host_at(&self, path: &str, document: Value) {
        self.state.lock().documents.insert(path.into(), document);
    }

    /// Replaces members of the instance metadata.
    pub fn describe(&self, members: Value) {
        let metadata = &mut self.state.lock().metadata;
        *metadata = metadata.take().with(members);
    }

    pub fn rotate_key(&self) {
        let signer = &mut self.state.lock().signer;
        *signer = new_signer(signer.domain());
    }

    /// Decides how the inbox answers from now on. At first it takes everything.
    pub fn script_inbox(&self, script: impl FnMut(&Value) -> ResponseTemplate + Send + 'static) {
        self.state.lock().inbox = Box::new(script);
    }

    /// The signature headers for a request or a response, as of a Unix time.
    pub fn sign(&self, method: &str, path: &str, body: &[u8], at: i64) -> HeaderMap {
        self.state.lock().sign(method, path, body, at)
    }

    /// A request to a node's inbox with exactly these bytes, signed as of a Unix time.
    pub fn delivery(&self, node: &Api, body: impl Into<Vec<u8>>, at: i64) -> RequestBuilder {
        let body = body.into();
        let signature = self.sign("POST", INBOX, &body, at);
        node.http.post(node.url(INBOX)).headers(signature).header("content-type", MEDIA_TYPE).body(body)
    }

    /// Posts an entity to a node's inbox.
    pub async fn offer(&self, node: &Api, entity: &Value) -> Reply {
        Reply::to(self.delivery(node, entity.to_string(), unix_now())).await
    }

    /// Posts an entity that the node must acknowledge.
    pub async fn send(&self, node: &Api, entity: &Value) {
        self.offer(node, entity).await.expect(202);
    }

    /// Makes a signed fetch.
    pub async fn get(&self, node: &Api, path: &str) -> Reply {
        let signature = self.sign("GET", path, b"", unix_now());
        Reply::to(node.http.get(node.url(path)).headers(signature).header("accept", MEDIA_TYPE)).await
    }

    /// Has `pat` follow a user, and waits for the acceptance.
    pub async fn follow(&self, followee: &User) {
        self.send(followee, &entity("Follow", json!({ "author": "pat", "followee": followee.reference }))).await;
        self.awaits(json!({ "type": "FollowAccept", "author": super::entities::id_of(&followee.reference) })).await;
    }

    /// The requests to the inbox, however they were answered, whose entity has these members. Oldest first.
    pub fn attempts(&self, members: Value) -> Vec<Attempt> {
        let members = members.as_object().unwrap();
        let is_wanted = |attempt: &&Attempt| members.iter().all(|(key, value)| attempt.entity[key] == *value);
        self.state.lock().attempts.iter().filter(is_wanted).cloned().collect()
    }

    /// Waits until the inbox has been sent an entity with these members.
    pub async fn awaits(&self, members: Value) -> Attempt {
        wait_for(&format!("a delivery with {members}"), async || self.attempts(members.clone()).pop()).await
    }

    /// The requests so far with this method, whose path starts like this.
    pub async fn requests(&self, method: Method, path: &str) -> Vec<Request> {
        let all = self.server.received_requests().await.unwrap();
        all.into_iter().filter(|request| request.method == method && request.url.path().starts_with(path)).collect()
    }
}

impl State {
    fn sign(&self, method: &str, path: &str, body: &[u8], at: i64) -> HeaderMap {
        let mut headers = HeaderMap::new();
        self.signer.sign(&Message::new(method, path, body), at).write_to(&mut headers);
        headers
    }

    fn answer(&mut self, request: &Request) -> ResponseTemplate {
        let path = request.url.path();
        let document = match path {
            INBOX => {
                let entity = request.body_json().unwrap_or_default();
                let answer = (self.inbox)(&entity);
                self.attempts.push(Attempt { at: Instant::now(), entity, request: request.clone() });
                return answer;
            }
            "/.versia/v0.6/messaging" => return ResponseTemplate::new(202),
            "/.well-known/versia" => json!({ "versions": ["0.6.0"] }),
            INSTANCE => {
                let key = json!({ "algorithm": "ed25519", "key": self.signer.public_key().to_spki_base64() });
                json!({ "public_key": key }).with(self.metadata.clone())
            }
            _ => match self.documents.get(path) {
                Some(document) => document.clone(),
                None => return ResponseTemplate::new(404),
            },
        };
        let body = document.to_string();
        let signature = self.sign("GET", path, body.as_bytes(), unix_now());
        ResponseTemplate::new(200).append_headers(&signature).set_body_raw(body, MEDIA_TYPE)
    }
}
