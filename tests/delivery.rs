//! Sending to peers that fail, hang or ask for patience.

use std::time::Duration;

use futures_util::{StreamExt, future::join_all, stream};
use wiremock::ResponseTemplate;

use crate::support::{entities::*, *};

const FOR_EVER: Duration = Duration::from_secs(3600);

async fn note_for(author: &User, domain: &str) -> String {
    author.note(json!({ "mentions": [format!("{domain}:pat")] })).await
}

async fn status_of(node: &Node, domain: &str) -> Value {
    node.list(&format!("/peers?search={domain}")).await.remove(0)
}

/// Answers the first requests as given, and takes the rest.
fn answer_first(peer: &Peer, answers: impl IntoIterator<Item = ResponseTemplate, IntoIter: Send + 'static>) {
    let mut answers = answers.into_iter();
    peer.script_inbox(move |_| answers.next().unwrap_or_else(|| ResponseTemplate::new(202)));
}

#[tokio::test]
async fn the_versions_of_an_entity_arrive_in_order_however_often_they_are_retried() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    answer_first(&p, [503, 408, 202, 401, 202, 429, 422].map(ResponseTemplate::new));
    let alice = a.user("alice").await;

    let note = note_for(&alice, "p.test").await;
    for subject in ["second", "third"] {
        alice.edit("Note", &note, json!({ "subject": subject })).await.expect(200);
    }
    eventually("the last version", async || p.attempts(json!({ "subject": "third" })).len() == 3).await;
    alice.remove("Note", &note).await;
    settle(&[&a]).await;

    let attempts = p.attempts(json!({}));
    let label = |entity: &Value| entity["subject"].as_str().or(entity["type"].as_str()).unwrap().to_owned();
    let order: Vec<_> = attempts.iter().map(|attempt| label(&attempt.entity)).collect();
    assert_eq!(order, ["Note", "Note", "Note", "second", "second", "third", "third", "third", "Delete"]);
}

#[tokio::test]
async fn a_refused_delivery_waits_for_the_operators_retry() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    answer_first(&p, [ResponseTemplate::new(403).set_body_json(json!({ "detail": "not today" }))]);
    let note = note_for(&a.user("alice").await, "p.test").await;
    let delivery = async || a.list(&format!("/deliveries?domain=p.test&reference={note}")).await.remove(0);

    settle(&[&a]).await;
    let failed = delivery().await;
    assert_eq!(json!([failed["state"], failed["attempts"], failed["last_status"]]), json!(["failed", 1, 403]));
    assert!(failed["last_error"].as_str().unwrap().contains("not today"));

    assert_eq!(a.post("/peers/p.test/retry", json!({})).await.expect(202)["requeued"], 1);
    eventually_eq("delivered", async || delivery().await["state"].take()).await;
}

#[tokio::test]
async fn hanging_peers_hold_up_nobody_else() {
    let world = World::new();
    let (mut a, p) = tokio::join!(Node::prepare(&world, "a.test"), world.peer("p.test"));
    let silent = Port::reserve();
    let _never_accepting = silent.listen();
    let hanging: Vec<_> = (0..100).map(|number| format!("h{number}.test")).collect();
    hanging.iter().for_each(|domain| a.route(domain, silent.address));
    a.configure(json!({ "federation.request_timeout": "1h" }));
    a.start().await;
    let alice = a.user("alice").await;

    alice
        .post(&format!("/entities?to={}", hanging.join(",")), json!({ "type": "Note", "group": "public" }))
        .await
        .expect(201);
    let note = note_for(&alice, "p.test").await;
    p.awaits(json!({ "id": id_of(&note) })).await;
    eventually_eq(100, async || a.metrics().await["versia_deliveries_queued"]).await;
}

#[tokio::test]
async fn a_slow_peer_gets_many_requests_at_once() {
    let world = World::new();
    let (a, p) =
        tokio::join!(world.node_with("a.test", json!({ "federation.request_timeout": "1h" })), world.peer("p.test"));
    p.script_inbox(|_| ResponseTemplate::new(202).set_delay(FOR_EVER));
    let alice = a.user("alice").await;

    join_all((0..24).map(|_| note_for(&alice, "p.test"))).await;
    eventually("16 requests in flight", async || p.attempts(json!({})).len() >= 16).await;
    assert_eq!(a.metrics().await["versia_delivery_attempts_failed_total"], 0);
}

#[tokio::test]
async fn a_pause_that_a_peer_asks_for_is_kept_even_when_it_calls() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    answer_first(&p, [ResponseTemplate::new(429).insert_header("retry-after", "2")]);
    answer_first(
        &q,
        [ResponseTemplate::new(202).append_headers([("ratelimit-remaining", "0"), ("ratelimit-reset", "2")])],
    );
    let alice = a.user("alice").await;

    let first = alice.note(json!({ "mentions": ["p.test:pat", "q.test:pat"] })).await;
    alice.edit("Note", &first, json!({ "subject": "Edited" })).await.expect(200);
    for peer in [&p, &q] {
        peer.awaits(json!({ "type": "Note" })).await;
        peer.send(&a, &note("calling")).await;
    }
    settle(&[&a]).await;
    for peer in [&p, &q] {
        let attempts = peer.attempts(json!({}));
        // The node counts in whole milliseconds.
        assert!(attempts[1].at - attempts[0].at >= Duration::from_millis(1990));
    }
}

#[tokio::test]
async fn a_peer_goes_from_failing_to_dead_and_is_up_again_when_it_calls() {
    let world = World::new();
    let mut a = world.node_with("a.test", json!({ "federation.retry_delay": "1h" })).await;
    let note_id = id_of(&note_for(&a.user("alice").await, "p.test").await).to_owned();

    eventually_eq("failing", async || status_of(&a, "p.test").await["state"].take()).await;
    a.configure(json!({ "federation.dead_after": "1ms" }));
    a.restart().await;
    let dead = status_of(&a, "p.test").await;
    assert!(dead["state"] == "dead" && dead["queued"] == 1 && dead["last_error"].is_string(), "{dead}");

    let p = world.peer("p.test").await;
    eventually("the back-off to end", async || {
        p.send(&a, &note("back")).await;
        !p.attempts(json!({ "id": note_id })).is_empty()
    })
    .await;
    eventually_eq("up", async || status_of(&a, "p.test").await["state"].take()).await;
    assert_eq!(status_of(&a, "p.test").await["software"], "Scripted 1.0.0");
}

#[tokio::test]
async fn a_retry_takes_up_more_failures_than_fit_in_one_transaction() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.script_inbox(|_| ResponseTemplate::new(403));
    let alice = a.user("alice").await;
    for _ in 0..11 {
        join_all((0..50).map(|_| note_for(&alice, "p.test"))).await;
    }
    settle(&[&a]).await;

    assert_eq!(a.post("/peers/p.test/retry", json!({})).await.expect(202)["requeued"], 550);
}

#[tokio::test]
async fn a_retry_reaches_more_waiting_deliveries_than_one_write_takes() {
    let world = World::new();
    let (a, p) =
        tokio::join!(world.node_with("a.test", json!({ "federation.retry_delay": "1h" })), world.peer("p.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    p.script_inbox(|_| ResponseTemplate::new(503));
    stream::iter(0..1010).for_each_concurrent(32, async |_| drop(alice.say("public", "Later").await)).await;
    eventually("the back-off", async || a.list("/peers").await[0]["state"] == "failing").await;
    a.execute_sql("UPDATE deliveries SET due_at = due_at + 86400000 + id WHERE state = 0").await;

    p.script_inbox(|_| ResponseTemplate::new(202));
    a.post("/peers/p.test/retry", json!({})).await.expect(202);
    eventually_eq(0, async || a.list("/peers").await[0]["queued"].clone()).await;
    assert!(a.list("/deliveries?state=failed").await.is_empty());
}
