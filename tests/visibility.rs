//! Who may see what: other instances, and local users.

use crate::support::{entities::*, *};

/// Alice's notes for everyone, for her followers, and for `pat` on `q.test` alone.
async fn three_notes(alice: &User) -> [String; 3] {
    [
        alice.say("public", "For all").await,
        alice.say("followers", "For followers").await,
        alice.note(json!({ "group": null, "mentions": ["q.test:pat"] })).await,
    ]
}

async fn outbox(peer: &Peer, node: &Node, query: &str) -> (Vec<String>, u64) {
    let page = peer.get(node, &format!("{}/collections/outbox{query}", entity_path("User", "alice"))).await.expect(200);
    let ids = column(page["items"].as_array().unwrap(), "/id");
    (ids.iter().map(|id| format!("a.test:{id}")).collect(), page["total"].as_u64().unwrap())
}

#[tokio::test]
async fn an_instance_fetches_and_is_sent_only_what_is_meant_for_it() {
    let world = World::new();
    let (a, p, q, r) =
        tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"), world.peer("r.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    let notes = three_notes(&alice).await;
    settle(&[&a]).await;

    for (peer, visible, sent) in
        [(&p, [true, true, false], 2), (&q, [true, false, true], 1), (&r, [true, false, false], 0)]
    {
        let mut listed = Vec::new();
        for (note, visible) in notes.iter().zip(visible) {
            peer.get(&a, &entity_path("Note", id_of(note))).await.expect(if visible { 200 } else { 404 });
            listed.splice(..0, visible.then(|| note.clone()));
        }
        assert_eq!(outbox(peer, &a, "").await, (listed.clone(), listed.len() as u64));
        assert_eq!(peer.attempts(json!({ "type": "Note" })).len(), sent);
    }
    let (hidden, absent) = (entity_path("Note", id_of(&notes[1])), entity_path("Note", "absent"));
    assert_eq!(r.get(&a, &hidden).await.body, r.get(&a, &absent).await.body);
}

#[tokio::test]
async fn a_public_outbox_shows_the_same_to_everyone() {
    let world = World::new();
    let (a, p) =
        tokio::join!(world.node_with("a.test", json!({ "federation.outbox": "public" })), world.peer("p.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    let [public, for_followers, _] = three_notes(&alice).await;

    assert_eq!(outbox(&p, &a, "").await, (vec![public], 1));
    p.get(&a, &entity_path("Note", id_of(&for_followers))).await.expect(200);
}

#[tokio::test]
async fn collections_are_paged_newest_first() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let mut notes = Vec::new();
    for _ in 0..45 {
        notes.insert(0, alice.say("public", "Again").await);
    }

    for (query, range) in [("", 0..40), ("?limit=100", 0..40), ("?offset=42&limit=2", 42..44), ("?offset=45", 0..0)] {
        assert_eq!(outbox(&p, &a, query).await, (notes[range].to_vec(), 45), "{query}");
    }
    for query in ["limit=0", "limit=many", "offset=-1"] {
        p.get(&a, &format!("{}/collections/outbox?{query}", entity_path("user", "alice"))).await.expect(422);
    }
}

#[tokio::test]
async fn replies_and_pins_are_filtered_too_and_requests_are_private() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    let root = alice.say("public", "Root").await;
    let reply = alice.note(json!({ "group": "followers", "replies_to": root })).await;
    let pin = format!("/entities/User/alice/collections/featured/{}", id_of(&reply));
    alice.put(&pin, json!({})).await.expect(204);

    let collection = |kind, id, name| format!("{}/collections/{name}", entity_path(kind, id));
    let featured = collection("User", "alice", "featured");
    for path in [&collection("Note", id_of(&root), "replies"), &featured] {
        assert_eq!(p.get(&a, path).await.expect(200)["total"], 1);
        assert_eq!(q.get(&a, path).await.expect(200), json!({ "author": "alice", "items": [], "total": 0 }));
    }
    alice.delete(&pin).await.expect(204);
    assert_eq!(p.get(&a, &featured).await.expect(200)["total"], 0);
    p.get(&a, &collection("User", "alice", "follow_requests")).await.expect(404);
}

#[tokio::test]
async fn a_users_token_sees_what_that_user_may() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob, eve) = (a.user("alice").await, b.user("bob").await, b.user("eve").await);
    bob.follow(&alice).await;
    let for_followers = alice.say("followers", "For followers").await;
    let for_eve = alice.note(json!({ "group": null, "mentions": [eve.reference] })).await;
    settle(&[&a, &b]).await;

    assert_eq!(bob.references("/entities?type=Note").await, [for_followers.as_str()]);
    assert_eq!(eve.references("/entities?type=Note").await, [for_eve.as_str()]);
    eve.fetch("Note", &for_followers).await.expect(404);
    assert!(!bob.has("Note", &for_eve).await);
}

#[tokio::test]
async fn a_private_note_that_concerns_nobody_here_is_dropped() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    p.send(&a, &note("circle").with(json!({ "group": "followers" }))).await;
    p.send(&a, &note("direct").with(json!({ "group": null, "mentions": ["q.test:pat"] }))).await;
    p.send(&a, &note("open")).await;
    assert_eq!(a.references("/entities?type=Note").await, ["p.test:open"]);
    p.get(&a, &entity_path("Note", "open")).await.expect(404);
}

#[tokio::test]
async fn a_custom_entity_is_kept_whole_and_only_for_those_it_was_sent_to() {
    const KIND: &str = "org.example:Games/Move";
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), world.node("b.test"), world.peer("p.test"));
    let draft = json!({ "type": KIND, "id": "m", "board": [[1, 2.5], { "text": "a\u{0}b 🎲" }] });
    let published = a.post("/entities?to=b.test", draft).await.expect(201);

    assert_eq!(b.awaits(KIND, "a.test:m").await, published["entity"]);
    b.fetch(KIND, "a.test:m").await.expect(200);
    p.get(&a, &entity_path(KIND, "m")).await.expect(404);

    p.send(&a, &entity(KIND, json!({ "without": "an id" }))).await;
    assert_eq!(a.references(&format!("/entities?type={}", segment(KIND))).await, ["a.test:m"]);
}
