//! Notifications: what causes one, and what takes it away.

use futures_util::{StreamExt, stream};

use crate::support::{entities::*, *};

#[tokio::test]
async fn each_act_notifies_once_and_is_taken_back_with_its_cause() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user_with("alice", json!({ "manually_approves_followers": true })).await;
    let own = alice.say("public", "Mine").await;
    let reply = note("reply").with(json!({ "replies_to": own, "mentions": [alice.reference] }));
    for sent in [
        entity("Follow", json!({ "author": "pat", "followee": alice.reference })),
        entity(LIKE, json!({ "id": "like", "author": "pat", "liked": own })),
        entity(SHARE, json!({ "id": "share", "author": "pat", "shared": own })),
        entity(REACTION, json!({ "id": "reaction", "author": "pat", "object": own, "content": "🌱" })),
        reply.clone(),
    ] {
        p.send(&a, &sent).await;
        p.send(&a, &sent).await;
    }
    p.send(&a, &p.host(reply.with(json!({ "content": text("Edited") })))).await;
    alice.create(json!({ "type": LIKE, "liked": own })).await;
    let kinds = async || column(&alice.list("/notifications?limit=2").await, "/kind");
    assert_eq!(kinds().await, ["mention", "reaction", "share", "like", "follow_request"]);
    assert_eq!(
        alice.notifications().await[..2],
        ["mention p.test:pat p.test:reply".into(), format!("reaction p.test:pat {own}")]
    );

    let before = alice.list("/notifications").await;
    p.send(&a, &entity(LIKE, json!({ "id": "like-again", "author": "pat", "liked": own }))).await;
    assert_eq!(alice.list("/notifications").await, before);

    alice.announce(json!({ "type": "FollowAccept", "follower": "p.test:pat" })).await;
    p.send(&a, &entity(DISLIKE, json!({ "id": "dislike", "author": "pat", "disliked": own }))).await;
    p.send(&a, &delete(SHARE, "share")).await;
    assert_eq!(kinds().await, ["follow", "mention", "reaction"]);
    a.put("/suspensions/p.test:pat", json!({})).await.expect(204);
    assert!(kinds().await.is_empty());
    a.delete("/suspensions/p.test:pat").await.expect(204);
    alice.remove("Note", &own).await;
    assert_eq!(kinds().await, ["follow", "mention"]);
    p.send(&a, &delete("User", "pat")).await;
    assert!(kinds().await.is_empty());
}

#[tokio::test]
async fn an_edit_tells_whom_it_adds_and_who_shared_the_note() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol, dave) =
        (a.user("alice").await, a.user("bob").await, a.user("carol").await, a.user("dave").await);
    let note = alice.write("@bob look", json!({})).await;
    let share = dave.create(json!({ "type": SHARE, "shared": note })).await;
    for text in ["@carol look", "@carol look here"] {
        alice.put(&format!("/posts/{note}"), json!({ "text": text })).await.expect(200);
        settle(&[&a]).await;
    }
    assert!(bob.notifications().await.is_empty());
    assert_eq!(carol.notifications().await, [format!("mention a.test:alice {note}")]);
    assert_eq!(dave.notifications().await, [format!("edit a.test:alice {note}")]);
    dave.remove(SHARE, &share).await;
    assert!(dave.notifications().await.is_empty());

    // A reply that its parent's author may not read tells them nothing.
    bob.write("Behind her back", json!({ "replies_to": note, "visibility": "followers" })).await;
    assert!(alice.notifications().await.is_empty());
}

#[tokio::test]
async fn the_end_of_a_poll_is_told_to_its_author_and_its_voters() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let poll = |end: i64| json!({ "options": ["Tea", "Cake"], "multiple_choice": true, "expires_at": time(end) });
    let note = alice.write("Which?", json!({ "poll": poll(3600) })).await;
    for option in [0, 1] {
        bob.create(json!({ "type": VOTE, "poll": note, "option": option })).await;
    }
    alice.put(&format!("/posts/{note}"), json!({ "text": "Which?", "poll": poll(-1) })).await.expect(200);
    for user in [&alice, &bob] {
        eventually_eq([format!("poll_ended a.test:alice {note}")], async || user.notifications().await).await;
    }
    let brief = bob.write("And now?", json!({ "poll": poll(5) })).await;
    eventually_eq(format!("poll_ended a.test:bob {brief}"), async || bob.notifications().await.swap_remove(0)).await;
}

#[tokio::test]
async fn a_flood_of_likes_is_one_group_of_bounded_size_and_buries_no_mention() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let own = alice.say("public", "Mine").await;
    p.send(&a, &note("early").with(json!({ "mentions": [alice.reference] }))).await;
    let like =
        |number| entity(LIKE, json!({ "id": format!("l{number}"), "author": format!("u{number}"), "liked": own }));
    stream::iter(0..1020).for_each_concurrent(32, async |number| p.send(&a, &like(number)).await).await;
    let all = alice.list("/notifications?limit=200").await;
    assert_eq!((all.len(), &all[1000]["kind"]), (1001, &json!("mention")));
    assert_eq!(alice.list("/notifications?kinds=mention,follow").await.len(), 1);
    let groups = alice.get("/notifications/groups").await.expect(200);
    assert_eq!(
        (groups["items"].as_array().unwrap().len(), groups["items"][0]["actors"].as_array().unwrap().len()),
        (1, 200)
    );

    let unread = async || alice.get("/notifications/unread").await.expect(200)["count"].clone();
    assert_eq!(unread().await, 100);
    alice.post("/notifications/read", json!({ "through": all[3]["id"] })).await.expect(204);
    assert_eq!(unread().await, 3);
    alice.delete(&format!("/notifications/{}", all[0]["id"])).await.expect(204);
    assert_eq!(unread().await, 2);
    alice.post("/notifications/read", json!({ "through": i64::from(i32::MAX) })).await.expect(204);
    p.send(&a, &like(2000)).await;
    assert_eq!(unread().await, 1);
    alice.delete("/notifications").await.expect(204);
    assert!(alice.notifications().await.is_empty());
}
