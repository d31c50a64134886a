//! Edits and deletes, in order and out of it.

use futures_util::future::join_all;
use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};
use versia_crypto::unix_now;

use crate::support::{entities::*, *};

#[tokio::test]
async fn edits_and_deletes_reach_every_instance_that_has_the_note() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    bob.follow(&alice).await;
    let note = alice.say("public", "Frist").await;

    alice.edit("Note", &note, json!({ "content": text("First") })).await.expect(200);
    eventually_eq(Some("First".into()), async || b.text_of(&note).await).await;
    alice.edit("User", "alice", json!({ "display_name": "Alice" })).await.expect(200);
    eventually_eq("Alice", async || b.awaits("User", &alice.reference).await["display_name"].take()).await;
    bob.edit("Note", &note, json!({})).await.expect(403);

    bob.announce(json!({ "type": "Unfollow", "followee": alice.reference })).await;
    eventually("the follower to go", async || a.members("User", "alice", "followers").await.is_empty()).await;
    alice.remove("Note", &note).await;
    b.loses("Note", &note).await;
    b.fetch("Note", &note).await.expect(404);
}

#[tokio::test]
async fn an_edit_signed_earlier_never_replaces_a_later_one() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (original, now) = (note("n"), unix_now());

    for (words, age) in [("one", 30), ("three", 10), ("two", 20)] {
        let version = original.clone().with(json!({ "content": text(words) }));
        Reply::to(p.delivery(&a, version.to_string(), now - age)).await.expect(202);
    }
    // The refetch that confirms an edit finds nothing here, which deletes nothing.
    settle(&[&a]).await;
    assert_eq!(a.text_of("p.test:n").await.unwrap(), "three");
}

#[tokio::test]
async fn a_stale_retry_is_put_right_by_a_refetch() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let stale = note("n");

    p.send(&a, &p.host(stale.clone().with(json!({ "content": text("Current") })))).await;
    p.send(&a, &stale).await;
    settle(&[&a]).await;
    assert_eq!(a.text_of("p.test:n").await.unwrap(), "Current");
}

#[tokio::test]
async fn a_tombstone_holds_only_if_its_author_could_have_deleted() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    for (id, deleter) in [("own", json!("pat")), ("moderated", json!(null)), ("kept", json!("someone-else"))] {
        p.send(&a, &delete("Note", id).with(json!({ "author": deleter }))).await;
        p.send(&a, &p.host(note(id))).await;
    }
    settle(&[&a]).await;
    assert_eq!(a.references("/entities?type=Note").await, ["p.test:kept"]);
    assert!(p.requests(http::Method::GET, &entity_path("Note", "")).await.is_empty());
}

#[tokio::test]
async fn deleting_a_user_removes_all_of_theirs_everywhere() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    bob.follow(&alice).await;
    join_all((0..130).map(|_| alice.say("public", "One of many"))).await;
    let bobs = bob.say("public", "Mine").await;
    alice.create(json!({ "type": LIKE, "liked": bobs })).await;
    settle(&[&a, &b]).await;
    assert_eq!(b.list("/entities?author=a.test:alice").await.len(), 131);

    a.remove("User", "alice").await;
    settle(&[&a, &b]).await;
    for node in [&a, &b] {
        assert!(node.list("/entities?domain=a.test").await.is_empty());
    }
    assert!(!bob.follows(&alice.reference).await);
    assert_eq!(b.collection("Note", &bobs, "pub.versia:likes/Likes").await["total"], 0);
    alice.get("/me").await.expect(401);
}

#[tokio::test]
async fn late_notes_of_a_deleted_user_stay_out_even_if_the_user_was_never_known() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    p.send(&a, &delete("User", "pat")).await;
    p.send(&a, &note("late")).await;
    p.send(&a, &user("pat")).await;
    settle(&[&a]).await;
    assert!(a.list("/entities?domain=p.test").await.is_empty());
}

/// A history in which everything is later undone or replaced in part, with ids that start with `round`.
/// Each delivery comes with how many seconds ago it was made and signed.
fn history(round: &str, target: &str, followee: &str) -> Vec<(Value, i64)> {
    let id = |name: &str| format!("{round}-{name}");
    let by = |author: &str, fields: Value| json!({ "author": id(author) }).with(fields);
    let post = |name: &str, author: &str| note(&id(name)).with(by(author, json!({ "replies_to": target })));
    let edited = post("edited", "ann").with(json!({ "created_at": time(-100) }));
    let made =
        |kind: &str, fields: Value, age: i64| (entity(kind, fields).with(json!({ "created_at": time(-age) })), age);
    vec![
        (edited.clone(), 90),
        (edited.with(json!({ "content": text("Edited") })), 80),
        (post("deleted", "ann"), 70),
        (delete("Note", &id("deleted")).with(by("ann", json!({}))), 60),
        (post("orphan", "gone"), 70),
        made(LIKE, by("gone", json!({ "id": id("orphan-like"), "liked": target })), 70),
        made("Follow", by("gone", json!({ "followee": followee })), 70),
        (delete("User", &id("gone")).with(by("gone", json!({}))), 60),
        made(LIKE, by("ann", json!({ "id": id("like"), "liked": target })), 50),
        made(DISLIKE, by("ann", json!({ "id": id("dislike"), "disliked": target })), 40),
        made(SHARE, by("ann", json!({ "id": id("share"), "shared": target })), 50),
        (delete(SHARE, &id("share")).with(by("ann", json!({}))), 40),
        made("Follow", by("ann", json!({ "followee": followee })), 30),
        made("Unfollow", by("ann", json!({ "followee": followee })), 20),
        made("Follow", by("ann", json!({ "followee": followee })), 10),
        made("Follow", by("ben", json!({ "followee": followee })), 30),
        made("Unfollow", by("ben", json!({ "followee": followee })), 20),
    ]
}

#[tokio::test]
async fn any_order_and_repetition_of_deliveries_gives_the_same_state() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let mut runner = TestRunner::deterministic();

    for round in (0..16).map(|number| format!("r{number}")) {
        let host = a.user(&round).await;
        let target = host.say("public", "Target").await;
        let (deliveries, now) = (history(&round, &target, &host.reference), unix_now());
        let count = deliveries.len();
        let orders = prop::collection::vec(0..count, 0..count)
            .prop_map(move |repeats| (0..count).chain(repeats).collect::<Vec<_>>())
            .prop_shuffle();
        let order = orders.new_tree(&mut runner).unwrap().current();
        for (entity, age) in order.iter().map(|index| &deliveries[*index]) {
            Reply::to(p.delivery(&a, entity.to_string(), now - age)).await.expect(202);
        }

        let remote = |name: &str| format!("p.test:{round}-{name}");
        let state = async || {
            let mut stored = a.references("/entities?domain=p.test").await;
            stored.retain(|reference| reference.starts_with(&remote("")));
            stored.sort();
            json!({
                "stored": stored,
                "text": a.text_of(&remote("edited")).await,
                "replies": a.members("Note", &target, "replies").await,
                "likes": a.members("Note", &target, "pub.versia:likes/Likes").await,
                "dislikes": a.members("Note", &target, "pub.versia:likes/Dislikes").await,
                "shares": a.members("Note", &target, "pub.versia:share/Shares").await,
                "followers": a.members("User", &round, "followers").await,
            })
        };
        let expected = json!({
            "stored": [remote("dislike"), remote("edited")],
            "text": "Edited",
            "replies": [remote("edited")],
            "likes": [],
            "dislikes": [remote("dislike")],
            "shares": [],
            "followers": [remote("ann")],
        });
        println!("{round}: {order:?}");
        eventually_eq(expected, state).await;
    }
}
