//! What a node fetches, how much of it, and from where it will not.

use futures_util::FutureExt;
use http::Method;
use versia_crypto::unix_now;
use versia_entity::MEDIA_TYPE;
use wiremock::{Mock, ResponseTemplate, matchers::path};

use crate::support::{entities::*, *};

#[tokio::test]
async fn a_reply_brings_its_parent_and_their_authors() {
    let world = World::new();
    let (a, b, c) = tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"));
    let (alice, bob, carol) = (a.user("alice").await, b.user("bob").await, c.user("carol").await);
    carol.follow(&bob).await;
    let root = alice.say("public", "Root").await;
    let reply = bob.note(json!({ "replies_to": root, "quotes": root })).await;
    settle(&[&a, &b, &c]).await;

    for node in [&a, &b, &c] {
        assert_eq!(node.members("Note", &root, "replies").await, [reply.as_str()], "{}", node.domain);
        assert_eq!(node.members("Note", &root, "quotes").await, [reply.as_str()]);
        assert!(node.has("User", &alice.reference).await && node.has("User", &bob.reference).await);
    }
    bob.remove("Note", &reply).await;
    eventually("the reply to go", async || a.members("Note", &root, "replies").await.is_empty()).await;
}

#[tokio::test]
async fn one_entity_leads_to_at_most_fifty_fetches() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let link = |number: u32| {
        p.host(user(&format!("u{number}")));
        let (parent, quoted) = (format!("n{}", number + 1), format!("n{}", number + 2));
        p.host(
            note(&format!("n{number}"))
                .with(json!({ "author": format!("u{number}"), "replies_to": parent, "quotes": quoted })),
        )
    };
    let chain: Vec<_> = (0..200).map(link).collect();

    p.send(&a, &chain[0]).await;
    settle(&[&a]).await;
    assert!(a.has("Note", "p.test:n3").await);
    let fetches = p.requests(Method::GET, "/").await.len();
    assert!(fetches <= 50, "{fetches} fetches");
}

#[tokio::test]
async fn a_fetched_entity_must_be_signed_and_be_the_one_asked_for() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    p.host_at(&entity_path("Note", "other-id"), note("something-else"));
    p.host_at(&entity_path("Note", "other-type"), user("other-type"));
    p.host(note("other-author").with(json!({ "author": "q.test:pat" })));
    p.host(note("huge").with(json!({ "content": text(&"x".repeat(5 << 20)) })));
    for (id, signer) in [("unsigned", None), ("other-signer", Some(&q))] {
        let (at, body) = (entity_path("Note", id), note(id).to_string());
        let signature = signer.map(|peer| peer.sign("GET", &at, body.as_bytes(), unix_now())).unwrap_or_default();
        let answer = ResponseTemplate::new(200).append_headers(&signature).set_body_raw(body, MEDIA_TYPE);
        Mock::given(path(at)).respond_with(answer).mount(&p.server).await;
    }

    for id in ["other-id", "other-type", "other-author", "huge", "unsigned", "other-signer"] {
        a.fetch("Note", &format!("p.test:{id}")).await.expect(502);
    }
    a.fetch("Note", "p.test:absent").await.expect(404);
    p.host(note("good"));
    a.fetch("Note", "p.test:good").await.expect(200);
    assert_eq!(a.references("/entities?type=Note").await, ["p.test:good"]);
}

#[tokio::test]
async fn no_redirect_is_followed() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    for at in [INBOX.into(), entity_path("Note", "n")] {
        let redirect = ResponseTemplate::new(307).insert_header("location", format!("https://q.test{at}"));
        Mock::given(path(at)).respond_with(redirect).mount(&p.server).await;
    }

    a.fetch("Note", "p.test:n").await.expect(502);
    a.user("alice").await.note(json!({ "mentions": ["p.test:pat"] })).await;
    settle(&[&a]).await;
    assert_eq!(a.list("/deliveries?state=failed").await[0]["last_status"], 307);
    assert!(q.server.received_requests().await.unwrap().is_empty());
}

#[tokio::test]
async fn a_private_address_is_not_dialled_unless_it_is_configured() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, port) = (a.user("alice").await, Port::reserve());
    let listener = port.listen();

    for name in ["127.0.0.1", "localhost"] {
        let reference = format!("{name}:{}:x", port.address.port());
        a.cli(&["fetch", "Note", &reference]).await.fails_with("public address");
        alice.note(json!({ "mentions": [reference] })).await;
    }
    settle(&[&a]).await;
    assert!(a.list("/deliveries?state=delivered").await.is_empty());
    assert!(listener.accept().now_or_never().is_none(), "the node connected");
}

#[tokio::test]
async fn a_peer_with_an_untrusted_certificate_is_not_talked_to() {
    let world = World::new();
    let (a, p) =
        tokio::join!(world.node_with("a.test", json!({ "federation.root_certificates": [] })), world.peer("p.test"));

    a.fetch("User", "p.test:pat").await.refused(502, "certificate");
    assert!(p.server.received_requests().await.unwrap().is_empty());
}

#[tokio::test]
async fn fetches_from_a_peer_that_asks_for_a_pause_wait_while_others_go_on() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    for (peer, seconds) in [(&p, "3600"), (&q, "1")] {
        let pause = ResponseTemplate::new(429).insert_header("retry-after", seconds);
        Mock::given(path(entity_path("User", "pat"))).respond_with(pause).up_to_n_times(1).mount(&peer.server).await;
        peer.host(note("other"));
    }
    a.get("/entities/User/p.test:pat?fetch=true").await.expect(502);
    let asked = p.requests(Method::GET, "/").await.len();
    for route in ["/entities/Note/p.test:other?fetch=true", "/resolve?address=@pat@p.test"] {
        a.get(route).await.refused(502, "asked for a pause");
    }

    q.send(&a, &note("n")).await;
    a.awaits("User", "q.test:pat").await;
    assert_eq!(q.requests(Method::GET, &entity_path("User", "pat")).await.len(), 2);
    assert_eq!(p.requests(Method::GET, "/").await.len(), asked);
}
