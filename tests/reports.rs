//! What reaches an operator: reports and instance messages.

use http::Method;

use crate::support::{entities::*, *};

const MESSAGING: &str = "/.versia/v0.6/messaging";

#[tokio::test]
async fn a_report_goes_to_the_reported_instance_without_its_author() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let note = a.user("alice").await.say("public", "Buy now").await;
    let report = json!({ "type": "pub.versia:reports/Report", "reported": [note], "tags": ["spam"], "comment": "Ads" });
    b.user("bob").await.announce(report).await;

    let filed = wait_for("the report", async || a.list("/reports").await.pop()).await;
    let expected = json!({ "domain": "b.test", "author": null, "reported": [note], "tags": ["spam"], "comment": "Ads", "resolved": false });
    assert_eq!(filed.clone().with(expected), filed);
    a.put(&format!("/reports/{}", filed["id"]), json!({ "resolved": true })).await.expect(200);
    assert!(a.list("/reports?resolved=false").await.is_empty());
}

#[tokio::test]
async fn each_instance_is_told_of_its_own_entities_only() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (kind, reported) = ("pub.versia:reports/Report", ["p.test:pat", "q.test:n", "a.test:alice", "p.test:n"]);
    a.user("alice").await.announce(json!({ "type": kind, "reported": reported, "tags": ["spam"] })).await;

    assert_eq!(p.awaits(json!({ "type": kind })).await.entity["reported"], json!(["p.test:pat", "p.test:n"]));
    assert_eq!(q.awaits(json!({ "type": kind })).await.entity["reported"], json!(["q.test:n"]));
    assert_eq!(a.list("/reports").await[0]["reported"], json!(reported));
}

#[tokio::test]
async fn a_repeated_report_is_filed_once() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let report = entity("pub.versia:reports/Report", json!({ "reported": [alice.reference], "tags": [] }));

    p.send(&a, &report).await;
    p.send(&a, &report).await;
    assert_eq!(a.list("/reports").await.len(), 1);
}

#[tokio::test]
async fn a_message_is_unsigned_text_of_bounded_size() {
    let world = World::new();
    let a = world.node("a.test").await;
    let post = async |text: String| Reply::to(a.http.post(a.url(MESSAGING)).body(text)).await;

    post("Your clock is off.".into()).await.expect(202);
    post("x".repeat(16 * 1024 + 1)).await.expect(413);
    let messages = a.list("/messages").await;
    assert_eq!(column(&messages, "/text"), ["Your clock is off."]);
    assert_eq!(messages[0]["verified"], false);
}

#[tokio::test]
async fn a_peer_that_listens_is_told_once_of_its_invalid_entities() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    q.describe(json!({ "compatibility": { "versions": ["0.6.0"], "extensions": [] } }));

    for id in ["one", "two"] {
        for (peer, domain) in [(&p, "p.test"), (&q, "q.test")] {
            peer.host(note(id).with(json!({ "is_sensitive": "very" })));
            a.fetch("Note", &format!("{domain}:{id}")).await.expect(502);
        }
        settle(&[&a]).await;
    }
    let told = p.requests(Method::POST, MESSAGING).await;
    assert_eq!(told.len(), 1);
    assert!(String::from_utf8_lossy(&told[0].body).contains("/is_sensitive"));
    assert!(q.requests(Method::POST, MESSAGING).await.is_empty());
}

#[tokio::test]
async fn a_message_of_one_node_reaches_the_operator_of_another() {
    let world = World::new();
    let (a, mut b) = tokio::join!(world.node("a.test"), Node::prepare_on(&world, "b.test", None));
    b.start().await;
    let note = b.user("bob").await.say("public", "Soon damaged").await;
    b.execute_sql("UPDATE entities SET body = CAST('{\"type\":\"Note\"}' AS BLOB) WHERE kind = 'Note'").await;

    a.fetch("Note", &note).await.expect(502);
    let message = wait_for("the message", async || b.list("/messages").await.pop()).await;
    assert!(message["text"].as_str().unwrap().contains(&note), "{message}");
}
