//! Likes, shares and reactions, and the controls on them.

use futures_util::future::join_all;

use crate::support::{entities::*, *};

const LIKES: &str = "pub.versia:likes/Likes";
const DISLIKES: &str = "pub.versia:likes/Dislikes";
const SHARES: &str = "pub.versia:share/Shares";
const REACTIONS: &str = "pub.versia:reactions/Reactions";

#[tokio::test]
async fn a_dislike_replaces_a_like_and_a_delete_undoes_it() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    let note = alice.say("public", "Opinions?").await;
    let opinions = async || [a.members("Note", &note, LIKES).await, a.members("Note", &note, DISLIKES).await];

    let like = bob.create(json!({ "type": LIKE, "liked": note })).await;
    eventually_eq([vec![like], vec![]], &opinions).await;
    let dislike = bob.create(json!({ "type": DISLIKE, "disliked": note })).await;
    eventually_eq([vec![], vec![dislike.clone()]], &opinions).await;
    bob.remove(DISLIKE, &dislike).await;
    eventually_eq([Vec::<String>::new(), vec![]], &opinions).await;
}

#[tokio::test]
async fn a_share_takes_a_public_note_to_the_sharers_followers() {
    let world = World::new();
    let (a, b, c) = tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"));
    let (alice, bob, carol) = (a.user("alice").await, b.user("bob").await, c.user("carol").await);
    tokio::join!(bob.follow(&alice), carol.follow(&bob));
    let (note, private) = (alice.say("public", "Pass it on").await, alice.say("followers", "Do not").await);

    let share = bob.create(json!({ "type": SHARE, "shared": note })).await;
    bob.publish(json!({ "type": SHARE, "shared": private })).await.expect(403);
    settle(&[&a, &b, &c]).await;
    assert_eq!(a.members("Note", &note, SHARES).await, [share.as_str()]);
    assert_eq!(column(&carol.list("/timelines/home").await, "/shared/reference"), [note.as_str()]);

    bob.remove(SHARE, &share).await;
    settle(&[&a, &b, &c]).await;
    assert!(a.members("Note", &note, SHARES).await.is_empty());
    assert!(carol.list("/timelines/home").await.is_empty());
}

#[tokio::test]
async fn reactions_count_once_for_each_content_and_go_with_their_note() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    bob.follow(&alice).await;
    let note = alice.say("public", "News").await;

    for content in ["🎉", "👀", "🎉"] {
        bob.create(json!({ "type": REACTION, "object": note, "content": content })).await;
    }
    settle(&[&a, &b]).await;
    assert_eq!(a.collection("Note", &note, REACTIONS).await["total"], 2);

    alice.remove("Note", &note).await;
    settle(&[&a, &b]).await;
    for node in [&a, &b] {
        assert!(node.list("/entities?author=b.test:bob").await.is_empty(), "{}", node.domain);
    }
}

#[tokio::test]
async fn nobody_interacts_with_a_note_that_they_cannot_see() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    p.follow(&alice).await;
    let note = alice.say("followers", "Among us").await;

    let like = entity(LIKE, json!({ "id": "l", "author": "pat", "liked": note }));
    q.offer(&a, &like).await.expect(403);
    p.offer(&a, &entity(SHARE, json!({ "id": "s", "author": "pat", "shared": note }))).await.expect(403);
    p.send(&a, &like).await;
    assert_eq!(a.members("Note", &note, LIKES).await, ["p.test:l"]);

    let own = alice.create(json!({ "type": LIKE, "liked": note })).await;
    p.get(&a, &entity_path(LIKE, id_of(&own))).await.expect(200);
    q.get(&a, &entity_path(LIKE, id_of(&own))).await.expect(404);
}

#[tokio::test]
async fn what_arrives_before_its_note_is_not_lost() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let early = [(LIKE, "liked", LIKES), (SHARE, "shared", SHARES), (REACTION, "object", REACTIONS)];
    for (kind, field, _) in early {
        q.send(&a, &entity(kind, json!({ "id": field, "author": "pat", field: "p.test:n", "content": "🎉" }))).await;
    }
    settle(&[&a]).await;

    p.send(&a, &note("n")).await;
    for (_, id, collection) in early {
        assert_eq!(a.members("Note", "p.test:n", collection).await, [format!("q.test:{id}")]);
    }
}

#[tokio::test]
async fn simultaneous_likes_of_one_user_count_once() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let note = alice.say("public", "Popular").await;

    let like = |number| entity(LIKE, json!({ "id": format!("l{number}"), "author": "pat", "liked": note }));
    let likes: Vec<_> = (0..12).map(like).collect();
    let own = likes.iter().map(|_| alice.create(json!({ "type": LIKE, "liked": note })));
    tokio::join!(join_all(likes.iter().map(|like| p.send(&a, like))), join_all(own));
    assert_eq!(a.collection("Note", &note, LIKES).await["total"], 2);
}

#[tokio::test]
async fn interaction_controls_bind_everyone_but_the_author() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), world.node("b.test"), world.peer("p.test"));
    let (alice, ann) = (a.user("alice").await, a.user("ann").await);
    let (bob, eve) = (b.user("bob").await, b.user("eve").await);
    bob.follow(&alice).await;
    let controls =
        json!({ "reply": { "allowed": ["followers"] }, "pub.versia:likes#Like": { "disallowed": ["everyone"] } });
    let target = alice.note(json!({ "extensions": { "pub.versia:interaction_controls": controls } })).await;
    b.awaits("Note", &target).await;

    let reply = json!({ "type": "Note", "group": "public", "replies_to": target });
    ann.publish(reply.clone()).await.refused(403, "followers");
    eve.publish(reply.clone()).await.refused(403, "followers");
    p.offer(&a, &note("r").with(reply.clone())).await.refused(403, "followers");
    bob.publish(json!({ "type": LIKE, "liked": target })).await.expect(403);
    p.offer(&a, &entity(LIKE, json!({ "id": "l", "author": "pat", "liked": target }))).await.expect(403);

    bob.create(reply.clone()).await;
    alice.create(reply).await;
    alice.create(json!({ "type": LIKE, "liked": target })).await;
    settle(&[&a, &b]).await;
    assert_eq!(a.collection("Note", &target, "replies").await["total"], 2);
    assert_eq!(a.collection("Note", &target, LIKES).await["total"], 1);
}
