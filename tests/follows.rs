//! Follows, their approval, and what a new follower gets.

use crate::support::{entities::*, *};

#[tokio::test]
async fn a_follower_gets_notes_until_they_unfollow() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);

    bob.follow(&alice).await;
    assert_eq!(a.members("User", "alice", "followers").await, ["b.test:bob"]);
    let first = alice.say("followers", "One").await;
    assert_eq!(bob.awaits("Note", &first).await, a.entity("Note", &first).await.unwrap());

    bob.announce(json!({ "type": "Unfollow", "followee": alice.reference })).await;
    eventually("the follower to go", async || a.members("User", "alice", "followers").await.is_empty()).await;
    let second = alice.say("followers", "Two").await;
    assert!(a.list(&format!("/deliveries?reference={second}")).await.is_empty());
}

#[tokio::test]
async fn a_locked_account_decides_who_follows() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let alice = a.user_with("alice", json!({ "manually_approves_followers": true })).await;
    let (bob, eve) = (b.user("bob").await, b.user("eve").await);
    for user in [&bob, &eve] {
        user.announce(json!({ "type": "Follow", "followee": alice.reference })).await;
    }
    eventually_eq(["b.test:bob", "b.test:eve"], async || alice.members("User", "alice", "follow_requests").await).await;
    assert!(a.members("User", "alice", "followers").await.is_empty());

    alice.announce(json!({ "type": "FollowAccept", "follower": bob.reference })).await;
    alice.announce(json!({ "type": "FollowReject", "follower": eve.reference })).await;
    settle(&[&a, &b]).await;
    assert!(bob.follows(&alice.reference).await && !eve.follows(&alice.reference).await);
    assert!(alice.members("User", "alice", "follow_requests").await.is_empty());

    alice.announce(json!({ "type": "FollowReject", "follower": bob.reference })).await;
    eventually("bob to be removed", async || !bob.follows(&alice.reference).await).await;
}

#[tokio::test]
async fn a_new_follower_gets_the_latest_notes() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    let mut notes = Vec::new();
    for number in 0..25 {
        notes.insert(0, alice.say(["public", "followers"][number % 2], "Earlier").await);
    }
    alice.note(json!({ "group": null })).await;

    bob.follow(&alice).await;
    settle(&[&a, &b]).await;
    assert_eq!(bob.references("/timelines/home").await, notes[..20]);
}

#[tokio::test]
async fn the_later_of_follow_and_unfollow_wins() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    a.user("alice").await;
    let step = |kind, at| entity(kind, json!({ "author": "pat", "followee": "a.test:alice", "created_at": time(at) }));

    p.send(&a, &step("Unfollow", -20)).await;
    p.send(&a, &step("Follow", -30)).await;
    assert!(a.members("User", "alice", "followers").await.is_empty());

    let follow = step("Follow", -10);
    p.send(&a, &follow).await;
    p.send(&a, &step("Unfollow", -15)).await;
    assert_eq!(a.members("User", "alice", "followers").await, ["p.test:pat"]);

    // The first acceptance may have been lost.
    settle(&[&a]).await;
    p.send(&a, &follow).await;
    eventually_eq(2, async || p.attempts(json!({ "type": "FollowAccept" })).len()).await;
}

#[tokio::test]
async fn an_unasked_acceptance_changes_nothing() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;

    p.send(&a, &entity("FollowAccept", json!({ "author": "pat", "follower": alice.reference }))).await;
    assert!(!alice.follows("p.test:pat").await);
    assert!(a.list("/entities?type=FollowAccept").await.is_empty());
}
