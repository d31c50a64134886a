//! The application API: tokens, drafts, and its description.

use http::Method;

use crate::support::{entities::*, *};

#[tokio::test]
async fn a_token_works_from_its_creation_to_its_revocation() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.user("alice").await;

    let secret = a.cli(&["token", "create", "--user", "alice", "--label", "a bot"]).await.success();
    assert_eq!(a.with_token(&secret).get("/me").await.expect(200)["user"], "a.test:alice");
    let listed = a.cli(&["token", "list"]).await.success();
    assert!(!listed.contains(&secret) && !a.log().contains(&secret));

    let id = listed.lines().find(|line| line.ends_with("alice\ta bot")).unwrap().split('\t').next().unwrap();
    a.cli(&["token", "revoke", id]).await.success();
    eventually_eq(401, async || a.with_token(&secret).get("/me").await.status).await;
    a.cli(&["token", "create", "--user", "nobody"]).await.fails_with("nobody");
}

#[tokio::test]
async fn a_user_acts_only_as_themselves() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, eve) = (a.user("alice").await, a.user("eve").await);
    let note = alice.say("public", "Mine").await;

    eve.publish(json!({ "type": "Note", "author": "alice" })).await.expect(403);
    eve.publish(json!({ "type": "User", "username": "puppet" })).await.expect(403);
    eve.publish(json!({ "type": "Delete", "author": null, "deleted": note })).await.expect(403);
    eve.edit("Note", &note, json!({ "content": text("Hers") })).await.expect(403);
    eve.edit("User", "alice", json!({ "display_name": "Eve" })).await.expect(403);
    eve.delete(&format!("/entities/Note/{note}")).await.expect(403);
    eve.get("/entities/User/alice/collections/follow_requests").await.expect(403);
    eve.post("/tokens", json!({})).await.expect(403);
    eve.put("/peers/p.test/policy", json!({ "policy": "block" })).await.expect(403);
    for path in ["/tokens", "/reports", "/messages", "/peers", "/deliveries", "/refusals", "/metrics", "/suspensions"] {
        eve.get(path).await.expect(403);
    }
    assert_eq!(a.text_of(&note).await.unwrap(), "Mine");
}

#[tokio::test]
async fn a_draft_is_completed_and_tidied_or_refused_with_pointers() {
    let world = World::new();
    let a = world.node("a.test").await;
    let alice = a.user("alice").await;
    let post = async |body: &str| Reply::to(alice.request(Method::POST, "/entities").body(body.to_owned())).await;

    let reply =
        post("\u{feff}{\r\n\"type\": \"Note\", \"id\": \"n\", \"extensions\": {\"org.example:x\": [1e3, 2.50]}}").await;
    let entity = reply.expect(201)["entity"].take();
    assert!(reply.text().contains("[1000,2.5]"), "{}", reply.text());
    assert_eq!(json!([entity["author"], entity["mentions"], entity["is_sensitive"]]), json!(["alice", [], false]));

    post(r#"{"type": "Note", "id": "n"}"#).await.expect(409);
    post("{").await.expect(422);
    a.publish(json!({ "type": "User", "username": "ALICE" })).await.expect(409);
    assert_eq!(a.publish(json!({ "type": "User", "indexable": 1 })).await.faults(), ["/indexable", "/username"]);
    assert_eq!(a.get("/entities?cursor=nonsense").await.faults(), ["/cursor"]);
}

#[tokio::test]
async fn every_documented_operation_exists_and_needs_a_token_unless_it_says_otherwise() {
    let world = World::new();
    let a = world.node("a.test").await;
    let document = a.visit("/node/v1/openapi.json").await.expect(200);
    let paths = document["paths"].as_object().unwrap();
    for path in ["/entities", "/entities/{type}/{reference}", "/timelines/{name}", "/events", "/peers"] {
        assert!(paths.contains_key(&format!("/node/v1{path}")), "{path}");
    }
    assert!(paths.contains_key("/graphql"));

    for (template, operations) in paths {
        let path: Vec<_> = template.split('/').map(|part| if part.starts_with('{') { "1" } else { part }).collect();
        for (method, operation) in operations.as_object().unwrap() {
            let request = a.http.request(method.to_uppercase().parse().unwrap(), a.url(&path.join("/")));
            let (status, is_open) = (Reply::to(request).await.status, operation["security"] == json!([{}]));
            assert!(
                if is_open { [200, 422].contains(&status) } else { status == 401 },
                "{method} {template}: {status}"
            );
        }
    }
}
