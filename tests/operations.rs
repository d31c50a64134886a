//! Running a node for long: retention, key rotation, metrics and logs.

use crate::support::{entities::*, *};

#[tokio::test]
async fn remote_content_is_pruned_unless_someone_here_touched_it() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    for id in ["liked", "answered", "ignored"] {
        p.send(&a, &note(id)).await;
    }
    p.send(&a, &note("mentioning").with(json!({ "mentions": [alice.reference] }))).await;
    alice.create(json!({ "type": LIKE, "liked": "p.test:liked" })).await;
    let own = alice.note(json!({ "replies_to": "p.test:answered" })).await;
    p.send(&a, &note("last")).await;

    a.configure(json!({ "retention.remote_content": "1ms" }));
    a.restart().await;
    a.loses("Note", "p.test:last").await;
    let kept = [own.as_str(), "p.test:mentioning", "p.test:answered", "p.test:liked"];
    assert_eq!(a.references("/entities?type=Note").await, kept);

    p.host(note("ignored"));
    a.configure(json!({ "retention.remote_content": null }));
    a.restart().await;
    a.fetch("Note", "p.test:ignored").await.expect(200);
}

#[tokio::test]
async fn tombstones_events_and_finished_deliveries_are_pruned_but_queued_ones_stay() {
    let world = World::new();
    let ages = json!({ "retention.tombstones": "1ms", "retention.events": "1ms", "retention.deliveries": "1ms" });
    let (a, p) = tokio::join!(world.node_with("a.test", ages), world.peer("p.test"));
    a.user("alice").await.note(json!({ "mentions": ["p.test:pat", "q.test:pat"] })).await;
    p.send(&a, &delete("Note", "n")).await;

    eventually_eq(["q.test"], async || column(&a.list("/deliveries").await, "/domain")).await;
    eventually("the tombstone to go", async || {
        p.send(&a, &note("n")).await;
        a.has("Note", "p.test:n").await
    })
    .await;
    eventually_eq("missed", async || a.events(Some("0")).await.next().await.unwrap().name).await;
    let q = world.peer("q.test").await;
    q.awaits(json!({ "type": "Note" })).await;
}

#[tokio::test]
async fn federation_goes_on_after_a_key_rotation() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    bob.follow(&alice).await;
    let published = async || a.visit("/.versia/v0.6/instance").await.expect(200)["public_key"]["key"].take();
    let old = published().await;

    let new = a.cli(&["key", "rotate"]).await.success();
    assert_ne!(old, new);
    eventually_eq(new, published).await;
    b.awaits("Note", &alice.say("followers", "Under a new key").await).await;
    assert!(!a.log().contains(&a.cli(&["key", "export"]).await.success()));
}

#[tokio::test]
async fn metrics_count_what_happened() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.follow(&a.user("alice").await).await;
    p.offer(&a, &json!({})).await.expect(422);
    p.get(&a, &entity_path("User", "alice")).await.expect(200);
    settle(&[&a]).await;

    let metrics = a.metrics().await;
    for name in ["inbox_accepted", "requests_refused", "fetches_served", "deliveries_succeeded", "key_fetches"] {
        assert_eq!(metrics[&format!("versia_{name}_total")], 1, "{name}");
    }
    assert!(a.get("/metrics").await.header("content-type").starts_with("text/plain"));
}

#[tokio::test]
async fn a_json_log_has_one_object_on_each_line() {
    let world = World::new();
    let mut a = world.node_with("a.test", json!({ "log.format": "json" })).await;
    a.stop().await;

    let lines: Vec<Value> = a.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["message"] == "serving" && line["domain"] == "a.test"), "{lines:?}");
}
