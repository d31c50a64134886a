//! Signatures in both directions, and each way in which the inbox refuses.

use futures_util::future::join_all;
use http::Method;
use versia_crypto::{Message, PublicKey, Signature, unix_now};
use versia_entity::{Entity, MEDIA_TYPE};
use wiremock::{Mock, ResponseTemplate, matchers::path};

use crate::support::{entities::*, *};

const INSTANCE: &str = "/.versia/v0.6/instance";

async fn key_of(node: &Node) -> PublicKey {
    let metadata = node.visit(INSTANCE).await.expect(200);
    PublicKey::from_spki_base64(metadata["public_key"]["key"].as_str().unwrap()).unwrap()
}

#[tokio::test]
async fn what_a_node_sends_and_serves_is_signed_and_canonical() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, key) = (a.user("alice").await, key_of(&a).await);
    let note = alice.note(json!({ "mentions": ["p.test:pat"] })).await;

    let sent = p.awaits(json!({ "type": "Note", "author": "alice" })).await.request;
    let signature = Signature::from_headers(&sent.headers).unwrap();
    signature.verify(&key, &Message::new("POST", INBOX, &sent.body)).unwrap();
    assert_eq!(signature.signed_by().as_str(), "a.test");
    assert_eq!(sent.headers["host"], "p.test");
    assert_eq!(Entity::receive(&sent.body).unwrap().canonical().as_bytes(), sent.body);

    let path = entity_path("Note", id_of(&note));
    let served = p.get(&a, &path).await;
    Signature::from_headers(&served.headers).unwrap().verify(&key, &Message::new("GET", &path, &served.body)).unwrap();
    assert_eq!(served.body, sent.body);
    a.visit(&path).await.expect(401);
}

#[tokio::test]
async fn a_request_must_be_signed_as_it_arrives_and_recently() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (body, now) = (note("n").to_string(), unix_now());
    let post = async |headers| {
        Reply::to(a.http.post(a.url(INBOX)).headers(headers).header("content-type", MEDIA_TYPE).body(body.clone()))
            .await
    };
    let altered = |name, value: &str| {
        let mut headers = p.sign("POST", INBOX, body.as_bytes(), now);
        headers.insert(name, value.parse().unwrap());
        headers
    };

    post(Default::default()).await.expect(401);
    post(altered("versia-signature", "not base64")).await.expect(401);
    post(altered("versia-signed-by", "p.test:8443")).await.expect(401);
    post(altered("versia-signed-by", "q.test")).await.expect(401);
    post(altered("versia-signed-at", &(now - 1).to_string())).await.expect(401);
    post(p.sign("POST", "/elsewhere", body.as_bytes(), now)).await.expect(401);
    let expected = Message::new("POST", INBOX, body.as_bytes()).signed_string(now);
    post(p.sign("POST", INBOX, b"another body", now)).await.refused(401, &expected);
    for offset in [-600, 600] {
        post(q.sign("POST", INBOX, body.as_bytes(), now + offset)).await.refused(422, "Versia-Signed-At");
    }
    Reply::to(p.delivery(&a, vec![b' '; (1 << 20) + 1], now)).await.expect(413);

    assert!(a.list("/entities?type=Note").await.is_empty());
    let refusals = a.list("/refusals").await;
    assert_eq!((refusals.len(), &refusals[0]["status"], &refusals[0]["domain"]), (10, &json!(413), &json!("p.test")));
}

#[tokio::test]
async fn an_invalid_entity_is_refused_with_a_pointer_to_each_fault() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    let faulty = note("n").with(json!({ "is_sensitive": "no", "mentions": ["not a reference"] }));
    assert_eq!(p.offer(&a, &faulty).await.faults(), ["/is_sensitive", "/mentions/0"]);
    let valid = note("n").to_string();
    for member in [r#""x":1.0"#, r#""x":1,"x":1"#, r#""a b":1"#, r#""x":"\ud800""#, r#""x":9007199254740993"#] {
        Reply::to(p.delivery(&a, format!("{{{member},{}", &valid[1..]), unix_now())).await.expect(422);
    }
    for body in [format!("\u{feff}{valid}"), "[]".into(), String::new()] {
        Reply::to(p.delivery(&a, body, unix_now())).await.expect(422);
    }
    assert!(!a.has("Note", "p.test:n").await);
}

#[tokio::test]
async fn a_peer_speaks_only_for_its_own_users() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let mine = a.user("alice").await.say("public", "Mine").await;
    p.send(&a, &note("n")).await;

    for entity in [
        note("m").with(json!({ "author": "q.test:pat" })),
        note("m").with(json!({ "author": "a.test:alice" })),
        note("n").with(json!({ "author": "someone-else" })),
        user("n"),
        delete("Note", &mine),
        delete("Note", "n").with(json!({ "author": "someone-else" })),
    ] {
        p.offer(&a, &entity).await.expect(403);
    }
    assert_eq!(a.list("/entities?type=Note").await.len(), 2);
    assert_eq!(a.entity("Note", "p.test:n").await.unwrap()["author"], "pat");
}

#[tokio::test]
async fn a_key_that_cannot_be_had_is_503_and_an_unusable_one_401() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "federation.key_refetch_interval": "1h" })).await;
    let (p, q) = tokio::join!(world.peer("p.test"), world.peer("q.test"));
    Mock::given(path(INSTANCE)).respond_with(ResponseTemplate::new(500)).mount(&p.server).await;
    q.describe(json!({ "domain": "r.test" }));

    for _ in 0..3 {
        let reply = p.offer(&a, &note("n")).await;
        reply.expect(503);
        assert!(reply.header("retry-after").parse::<u64>().unwrap() > 0);
    }
    assert_eq!(p.requests(Method::GET, INSTANCE).await.len(), 1);
    q.offer(&a, &note("n")).await.refused(401, "unusable");
}

#[tokio::test]
async fn concurrent_and_badly_signed_requests_share_one_key_fetch() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "federation.key_refetch_interval": "1h" })).await;
    let p = world.peer("p.test").await;

    let notes: Vec<_> = (0..20).map(|number| note(&format!("n{number}"))).collect();
    join_all(notes.iter().map(|note| p.send(&a, note))).await;
    p.rotate_key();
    for note in &notes {
        p.offer(&a, note).await.expect(401);
    }
    assert_eq!(p.requests(Method::GET, INSTANCE).await.len(), 1);
}

#[tokio::test]
async fn a_peers_new_key_is_taken_up() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.send(&a, &note("before")).await;
    let under_old_key = p.delivery(&a, note("stale").to_string(), unix_now());

    p.rotate_key();
    eventually_eq(202, async || p.offer(&a, &note("after")).await.status).await;
    Reply::to(under_old_key).await.expect(401);
}
