//! Blocks, limits, the allowlist and suspensions.

mod blocklists;

use futures_util::{StreamExt, stream};

use crate::support::{entities::*, *};

async fn set_policy(node: &Node, domain: &str, policy: &str) {
    node.put(&format!("/peers/{domain}/policy"), json!({ "policy": policy })).await.expect(200);
}

async fn lift_policy(node: &Node, domain: &str) {
    node.delete(&format!("/peers/{domain}/policy")).await.expect(204);
}

#[tokio::test]
async fn a_block_cuts_off_and_hides_a_domain_until_it_is_lifted() {
    let world = World::new();
    let (a, p, sub) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("sub.p.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    let root = alice.say("public", "Root").await;
    p.send(&a, &note("reply").with(json!({ "replies_to": root }))).await;
    settle(&[&a]).await;

    set_policy(&a, "p.test", "block").await;
    p.offer(&a, &note("more")).await.expect(403);
    p.get(&a, &entity_path("User", "alice")).await.expect(403);
    sub.offer(&a, &note("more")).await.expect(403);
    assert!(sub.server.received_requests().await.unwrap().is_empty());
    assert_eq!(alice.references("/timelines/public").await, [root.as_str()]);
    assert_eq!(alice.collection("Note", &root, "replies").await["total"], 0);
    let unsent = alice.say("public", "While blocked").await;

    lift_policy(&a, "p.test").await;
    assert_eq!(alice.members("Note", &root, "replies").await, ["p.test:reply"]);
    let sent = alice.say("public", "Afterwards").await;
    settle(&[&a]).await;
    assert_eq!([&unsent, &sent].map(|note| p.attempts(json!({ "id": id_of(note) })).len()), [0, 1]);
}

#[tokio::test]
async fn a_purge_removes_what_a_block_only_hides() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    p.follow(&a.user("alice").await).await;
    for peer in [&p, &q] {
        peer.send(&a, &note("n")).await;
    }
    settle(&[&a]).await;

    a.post("/peers/p.test/purge", json!({})).await.expect(409);
    set_policy(&a, "p.test", "block").await;
    a.post("/peers/p.test/purge", json!({})).await.expect(202);
    settle(&[&a]).await;
    lift_policy(&a, "p.test").await;
    assert!(a.list("/entities?domain=p.test").await.is_empty());
    assert!(a.members("User", "alice", "followers").await.is_empty());
    assert!(a.has("Note", "q.test:n").await);
}

#[tokio::test]
async fn a_limited_domain_is_off_the_public_timeline_and_needs_approval() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    p.send(&a, &note("before")).await;

    set_policy(&a, "p.test", "limit").await;
    p.send(&a, &note("after")).await;
    p.send(&a, &entity("Follow", json!({ "author": "pat", "followee": alice.reference }))).await;
    assert!(alice.list("/timelines/public").await.is_empty() && alice.has("Note", "p.test:after").await);
    assert_eq!(alice.members("User", "alice", "follow_requests").await, ["p.test:pat"]);

    lift_policy(&a, "p.test").await;
    assert_eq!(alice.references("/timelines/public").await, ["p.test:after", "p.test:before"]);
}

#[tokio::test]
async fn an_allowlist_admits_only_its_domains() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "federation.mode": "allowlist" })).await;
    let (sub, q) = tokio::join!(world.peer("sub.p.test"), world.peer("q.test"));

    sub.offer(&a, &note("n")).await.expect(403);
    set_policy(&a, "p.test", "allow").await;
    sub.send(&a, &note("n")).await;
    q.offer(&a, &note("n")).await.expect(403);
    a.user("alice").await.note(json!({ "mentions": ["sub.p.test:pat", "q.test:pat"] })).await;
    assert_eq!(column(&a.list("/deliveries").await, "/domain"), ["sub.p.test"]);
}

#[tokio::test]
async fn a_suspended_user_is_hidden_and_cannot_act_until_it_is_lifted() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, ann) = (a.user("alice").await, a.user("ann").await);
    let own = alice.say("public", "Hello").await;
    p.send(&a, &note("n")).await;
    let suspensions = ["/suspensions/alice", "/suspensions/p.test:pat"];

    for path in suspensions {
        a.put(path, json!({ "comment": "Spam" })).await.expect(204);
    }
    alice.publish(json!({ "type": "Note" })).await.expect(403);
    p.offer(&a, &note("more")).await.expect(403);
    p.get(&a, &entity_path("Note", id_of(&own))).await.expect(404);
    assert!(ann.list("/timelines/public").await.is_empty());

    for path in suspensions {
        a.delete(path).await.expect(204);
    }
    assert_eq!(ann.references("/timelines/public").await, ["p.test:n", own.as_str()]);
    alice.say("public", "Back").await;
}

#[tokio::test]
async fn a_comment_has_a_limit_and_is_never_cut() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (longest, too_long) = ("é".repeat(10_000), "e".repeat(10_001));
    let policy = |comment: &str| json!({ "policy": "limit", "comment": comment });
    a.put("/peers/p.test/policy", policy(&longest)).await.expect(200);
    assert_eq!(a.put("/peers/p.test/policy", policy(&too_long)).await.faults(), ["/comment"]);
    assert_eq!(a.get("/peers/p.test/policy").await.expect(200)["comment"], longest);

    a.put("/suspensions/p.test:pat", json!({ "comment": longest })).await.expect(204);
    a.put("/suspensions/p.test:pat", json!({ "comment": too_long })).await.refused(422, "at most 10000");
}

#[tokio::test]
async fn a_policy_covers_subdomains_met_before_and_peers_met_afterwards() {
    let world = World::new();
    let (mut a, p, sub) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("sub.p.test"));
    let alice = a.user("alice").await;
    sub.send(&a, &note("n")).await;
    set_policy(&a, "p.test", "limit").await;
    assert_eq!(column(&a.list("/peers").await, "/domain"), ["p.test", "sub.p.test"]);
    p.send(&a, &note("n")).await;
    assert!(alice.list("/timelines/public").await.is_empty());

    lift_policy(&a, "p.test").await;
    assert_eq!(alice.list("/timelines/public").await.len(), 2);
    a.configure(json!({ "federation.mode": "allowlist" }));
    a.restart().await;
    assert!(a.with_token(&alice.token).list("/timelines/public").await.is_empty());
}

#[tokio::test]
async fn a_block_drops_a_long_queue_in_several_transactions() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "federation.retry_delay": "1h" })).await;
    let alice = a.user("alice").await;
    stream::iter(0..1100)
        .for_each_concurrent(32, async |_| drop(alice.note(json!({ "mentions": ["p.test:pat"] })).await))
        .await;
    let before = a.metrics().await;
    assert_eq!(before["versia_deliveries_queued"], 1100);

    set_policy(&a, "p.test", "block").await;
    let after = a.metrics().await;
    assert_eq!(after["versia_deliveries_queued"], 0);
    assert!(after["versia_store_commits_total"] - before["versia_store_commits_total"] >= 3);
}

#[tokio::test]
async fn a_page_of_suspensions_is_bounded_in_bytes() {
    let world = World::new();
    let a = world.node("a.test").await;
    let reason = json!({ "comment": "🎲".repeat(10_000) });
    for number in 0..110 {
        a.put(&format!("/suspensions/p.test:u{number}"), reason.clone()).await.expect(204);
    }
    assert_eq!(a.get("/suspensions?limit=200").await.expect(200)["items"].as_array().unwrap().len(), 104);
    assert_eq!(a.list("/suspensions?limit=200").await.len(), 110);
}
