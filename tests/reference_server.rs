//! The allowances for Versia Server, and `federation.strict`, which ends them.

use http::Method;
use versia_crypto::unix_now;
use wiremock::{Mock, ResponseTemplate, matchers::path};

use crate::support::{entities::*, *};

/// A lenient node, a strict one, and a peer that says that it is the reference server.
async fn start(world: &World) -> (Node, Node, Peer) {
    let strict = world.node_with("b.test", json!({ "federation.strict": true }));
    let (lenient, strict, p) = tokio::join!(world.node("a.test"), strict, world.peer("p.test"));
    p.describe(json!({ "software": { "name": "Versia Server", "version": "0.9.0-alpha" } }));
    (lenient, strict, p)
}

#[tokio::test]
async fn its_media_types_pass_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let (body, at) = (note("n").to_string(), entity_path("User", "alice"));

    for (node, posted, fetched) in [(&lenient, 202, 200), (&strict, 415, 406)] {
        node.user("alice").await;
        let signature = p.sign("POST", INBOX, body.as_bytes(), unix_now());
        Reply::to(node.http.post(node.url(INBOX)).headers(signature).body(body.clone())).await.expect(posted);
        let signature = p.sign("GET", &at, b"", unix_now());
        Reply::to(node.http.get(node.url(&at)).headers(signature).header("accept", "*/*")).await.expect(fetched);
    }
}

#[tokio::test]
async fn its_type_names_and_webfinger_links_pass_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let (at, body) = (entity_path("pub.versia:users/User", "u1"), user("u1").to_string());
    let signature = p.sign("GET", &at.replace('%', "%25"), body.as_bytes(), unix_now());
    let answer = ResponseTemplate::new(200).append_headers(&signature).set_body_raw(body, "application/json");
    Mock::given(path(at)).respond_with(answer).mount(&p.server).await;
    let link = json!({ "rel": "self", "type": "application/json", "href": "https://p.test/users/u1" });
    p.host_at("/.well-known/webfinger", json!({ "links": [link] }));

    assert_eq!(lenient.get("/resolve?address=@ann@p.test").await.expect(200)["reference"], "p.test:u1");
    strict.get("/resolve?address=@ann@p.test").await.expect(502);
    strict.fetch("User", "p.test:u1").await.expect(404);
}

#[tokio::test]
async fn other_software_is_not_asked_for_its_type_names() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    a.fetch("Note", "p.test:n").await.expect(404);
    assert_eq!(p.requests(Method::GET, "/.versia/v0.6/entities").await.len(), 1);
}

#[tokio::test]
async fn its_misnamed_follower_is_looked_up_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let followers = json!({ "author": "pat", "items": ["a.test:alice", "b.test:alice"], "total": 2 });
    p.host_at(&format!("{}/collections/followers", entity_path("User", "pat")), followers);

    for (node, accepted) in [(&lenient, true), (&strict, false)] {
        let alice = node.user("alice").await;
        alice.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
        let follower = format!("{}:a-row-of-its-own", node.domain);
        p.send(node, &entity("FollowAccept", json!({ "author": "pat", "follower": follower }))).await;
        settle(&[node]).await;
        assert_eq!(alice.follows("p.test:pat").await, accepted);
    }
}
