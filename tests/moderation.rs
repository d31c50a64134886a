//! Blocks, limits, the allowlist and suspensions.

use std::fs;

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
async fn an_imported_blocklist_takes_effect_while_serving_and_exports_again() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), Node::prepare(&world, "b.test"), world.peer("p.test"));
    let list = "\u{feff}severity;domain\r\nsuspend;*.p.test\r\nsilence;q.test\r\nsuspend;hid*en.test\r\n";
    fs::write(a.path("list.csv"), list).unwrap();

    let rehearsal = a.cli(&["blocklist", "import", "--dry-run", "list.csv"]).await;
    assert!(rehearsal.stderr.contains("line 4: skipped"), "{rehearsal:?}");
    assert!(rehearsal.success().contains("2 would be set"));
    a.get("/peers/p.test/policy").await.expect(404);

    a.cli(&["blocklist", "import", "list.csv"]).await.success();
    eventually_eq(403, async || p.offer(&a, &note("n")).await.status).await;
    assert_eq!(a.get("/peers/q.test/policy").await.expect(200)["policy"], "limit");

    let exported = a.cli(&["blocklist", "export"]).await.success();
    assert!(exported.starts_with("#domain,#severity") && exported.lines().count() == 3, "{exported}");
    fs::write(b.path("list.csv"), &exported).unwrap();
    b.cli(&["blocklist", "import", "list.csv"]).await.success();
    assert_eq!(b.cli(&["blocklist", "export"]).await.success(), exported);
}
