//! Posts from Markdown: their audiences, quotes, previews and history.

use crate::support::{entities::*, *};

#[tokio::test]
async fn an_unlisted_post_stays_unlisted_here_and_on_another_node() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, carol, bob) =
        (a.user_with("alice", json!({ "indexable": true })).await, a.user("carol").await, b.user("bob").await);
    bob.follow(&alice).await;
    let quiet = alice.write("Quince #Jam", json!({ "visibility": "unlisted", "language": "en-GB" })).await;
    let arrived = b.awaits("Note", &quiet).await;
    assert_eq!(
        (&arrived["group"], &arrived["extensions"]["node.versia:note"]["language"]),
        (&json!("public"), &json!("en-GB"))
    );
    assert!(arrived["content"]["text/html"]["content"].as_str().unwrap().contains("https://a.test/tags/jam"));
    assert_eq!(bob.references("/timelines/home").await, [quiet.as_str()]);
    let listings = async |reader: &User| {
        let found = reader.get("/search?q=quince").await.expect(200)["notes"].as_array().unwrap().len();
        [reader.list("/timelines/public").await.len(), reader.list("/timelines/tag/jam").await.len(), found]
    };
    assert_eq!(
        [listings(&carol).await, listings(&bob).await, listings(&alice).await],
        [[0, 0, 0], [0, 0, 0], [0, 0, 1]]
    );

    // Neither an edit without a visibility lists it, nor a program that writes the whole entity anew.
    alice.put(&format!("/posts/{quiet}"), json!({ "text": "More quince #jam" })).await.expect(200);
    let rewritten = json!({ "group": "public", "content": text("Quince #jam again") });
    alice.put(&format!("/entities/Note/{quiet}"), rewritten).await.expect(200);
    assert_eq!(listings(&carol).await, [0, 0, 0]);
    alice.put(&format!("/posts/{quiet}"), json!({ "text": "Quince #jam", "visibility": "public" })).await.expect(200);
    assert_eq!(listings(&carol).await, [1, 1, 1]);
}

#[tokio::test]
async fn a_bad_post_is_refused_at_its_field() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let closed = bob.write("@alice only", json!({ "visibility": "direct" })).await;
    for (fields, pointer) in [
        (json!({ "text": " " }), "/text"),
        (json!({ "text": "x".repeat(20_001) }), "/text"),
        (json!({ "visibility": "private" }), "/visibility"),
        (json!({ "visibility": null }), "/visibility"),
        (json!({ "language": "English!" }), "/language"),
        (json!({ "warning": "x".repeat(501) }), "/warning"),
        (json!({ "replies_to": "nothing" }), "/replies_to"),
        (json!({ "quotes": closed }), "/quotes"),
        (json!({ "poll": { "options": ["One"] } }), "/poll/options"),
        (json!({ "poll": { "options": ["One", "Two"], "expires_at": time(-5) } }), "/poll/expires_at"),
    ] {
        let post = json!({ "text": "Hello", "visibility": "public" }).with(fields);
        assert_eq!(alice.post("/posts", post.clone()).await.faults(), [pointer]);
        assert_eq!(alice.post("/previews", post).await.faults(), [pointer]);
    }
    a.post("/posts", json!({ "text": "Hello", "visibility": "public" })).await.refused(403, "a user's token");
    alice.put(&format!("/posts/{closed}"), json!({ "text": "Mine" })).await.refused(403, "only its author");
    assert!(alice.list("/timelines/home").await.is_empty());
}

#[tokio::test]
async fn a_reply_starts_with_the_conversation_and_can_be_previewed() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol) = (a.user("alice").await, a.user("bob").await, a.user("carol").await);
    let first = bob.write("@alice @carol tea?", json!({ "visibility": "direct", "warning": "Plans" })).await;
    let mut reply = alice.get(&format!("/posts/{first}/reply")).await.expect(200);
    assert_eq!(
        (&reply["text"], &reply["visibility"], &reply["warning"]),
        (&json!("@bob@a.test @carol@a.test "), &json!("direct"), &json!("Plans"))
    );
    reply["text"] = format!("{}**Yes** #Tea", reply["text"].as_str().unwrap()).into();
    let preview = alice.post("/previews", reply.clone()).await.expect(200);
    assert_eq!(
        (&preview["mentions"], &preview["hashtags"]),
        (&json!([bob.reference, carol.reference]), &json!(["tea"]))
    );
    assert!(carol.notifications().await.len() == 1, "the preview was published");
    let sent = alice.post("/posts", reply).await.expect(201);
    assert_eq!(sent["entity"]["content"]["text/html"]["content"], preview["html"]);
}

#[tokio::test]
async fn new_readers_of_a_note_do_not_get_its_past() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol) = (a.user("alice").await, a.user("bob").await, a.user("carol").await);
    let note = alice.write("@bob one", json!({ "visibility": "direct" })).await;
    let edit = async |post: Value| alice.put(&format!("/posts/{note}"), post).await.expect(200);
    let path = format!("/posts/{note}/history");
    let history = async |reader: &User| column(&reader.list(&path).await, "/entity/content/text~1plain/content");
    edit(json!({ "text": "@bob two" })).await;
    assert_eq!(history(&bob).await, ["@bob two", "@bob one"]);
    carol.get(&path).await.expect(404);
    edit(json!({ "text": "@bob @carol three" })).await;
    assert_eq!(history(&carol).await, ["@bob @carol three"]);
    edit(json!({ "text": "four", "visibility": "public" })).await;
    edit(json!({ "text": "five" })).await;
    assert_eq!(history(&carol).await, ["five", "four"]);
    assert_eq!(history(&alice).await.len(), 5);
    for number in 0..20 {
        edit(json!({ "text": format!("more {number}") })).await;
    }
    assert_eq!(history(&alice).await.len(), 21);
}
