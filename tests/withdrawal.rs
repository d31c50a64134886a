//! Taking words back: what must not go out after all, and who hears of a deletion.

use wiremock::ResponseTemplate;

use crate::support::{entities::*, *};

fn set_status(peer: &Peer, status: u16) {
    peer.script_inbox(move |_| ResponseTemplate::new(status));
}

/// Ends a pause that the peer has asked for, and returns the ids or types of what it is sent from then on.
async fn released(node: &Node, peer: &Peer) -> Vec<String> {
    let before = peer.attempts(json!({})).len();
    node.post("/peers/p.test/retry", json!({})).await.expect(202);
    settle(&[node]).await;
    let label = |entity: &Value| entity["id"].as_str().or(entity["type"].as_str()).unwrap().to_owned();
    let mut labels: Vec<_> = peer.attempts(json!({}))[before..].iter().map(|attempt| label(&attempt.entity)).collect();
    labels.sort();
    labels
}

/// Has the peer ask for an hour's pause, so that all that follows waits in the queue.
async fn hold(node: &Node, peer: &Peer, author: &User) {
    peer.script_inbox(|_| ResponseTemplate::new(503).insert_header("retry-after", "3600"));
    author.note(json!({ "id": "kept", "mentions": ["p.test:pat"] })).await;
    eventually("the pause", async || node.list("/deliveries?reference=kept").await[0]["attempts"] == 1).await;
    set_status(peer, 202);
}

#[tokio::test]
async fn what_is_deleted_or_hidden_while_it_waits_is_not_sent() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob, carol) = tokio::join!(a.user("alice"), a.user("bob"), a.user("carol"));
    p.follow(&alice).await;
    p.follow(&bob).await;
    p.follow(&carol).await;
    settle(&[&a]).await;
    hold(&a, &p, &alice).await;

    alice.remove("Note", &alice.note(json!({ "id": "deleted" })).await).await;
    let direct = alice.note(json!({ "id": "edited-out", "group": null, "mentions": ["p.test:pat"] })).await;
    alice.edit("Note", &direct, json!({ "mentions": ["bob"] })).await.expect(200);
    bob.note(json!({ "id": "by-deleted-user" })).await;
    a.remove("User", "bob").await;
    carol.note(json!({ "id": "for-followers", "group": "followers" })).await;
    carol.note(json!({ "id": "public" })).await;
    carol.announce(json!({ "type": "FollowReject", "follower": "p.test:pat" })).await;

    assert_eq!(released(&a, &p).await, ["Delete", "Delete", "FollowReject", "kept", "public"]);
    assert!(a.list("/deliveries?state=failed").await.is_empty());
    assert_eq!(released(&a, &p).await, [""; 0]);
}

#[tokio::test]
async fn a_deleted_group_note_is_not_announced() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let group = alice.create(json!({ "type": GROUP, "open": true })).await;
    p.send(&a, &entity("pub.versia:groups/Subscribe", json!({ "subscriber": "pat", "group": group }))).await;
    settle(&[&a]).await;
    hold(&a, &p, &alice).await;

    alice.say(&group, "Stays").await;
    alice.remove("Note", &alice.say(&group, "Goes").await).await;
    assert_eq!(released(&a, &p).await.iter().filter(|label| label.ends_with("/Federate")).count(), 1);
}

#[tokio::test]
async fn a_delete_reaches_whoever_shared_quoted_or_answered_even_if_they_took_it_back() {
    let world = World::new();
    let (a, p, q, r) =
        tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"), world.peer("r.test"));
    let alice = a.user("alice").await;
    let (first, second) = (alice.say("public", "One").await, alice.say("public", "Two").await);
    p.send(&a, &entity(SHARE, json!({ "id": "s", "author": "pat", "shared": first }))).await;
    p.send(&a, &delete(SHARE, "s")).await;
    q.send(&a, &note("quote").with(json!({ "quotes": first }))).await;
    r.send(&a, &note("dropped").with(json!({ "replies_to": first, "group": "followers" }))).await;

    alice.remove("Note", &second).await;
    alice.remove("Note", &first).await;
    a.remove("User", "alice").await;
    settle(&[&a]).await;
    for peer in [p, q, r] {
        let mut deleted = column(peer.attempts(json!({ "type": "Delete" })).iter().map(|it| &it.entity), "/deleted");
        deleted.sort();
        assert_eq!(deleted, [id_of(&first), "alice"]);
    }
}

#[tokio::test]
async fn a_delete_reaches_an_instance_that_only_liked_the_note() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let note = alice.say("public", "One").await;
    p.send(&a, &entity(LIKE, json!({ "id": "l", "author": "pat", "liked": note }))).await;

    alice.remove("Note", &note).await;
    p.awaits(json!({ "type": "Delete", "deleted": id_of(&note) })).await;
}

#[tokio::test]
async fn an_edit_in_a_remote_group_goes_to_members_who_fetched_it_and_not_to_those_edited_out() {
    let world = World::new();
    let (a, p, q, r) =
        tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"), world.peer("r.test"));
    let alice = a.user("alice").await;
    r.host(entity(GROUP, json!({ "id": "g", "open": false })));
    let members = json!({ "author": null, "items": ["a.test:alice", "q.test:pat"], "total": 2 });
    r.host_at(&format!("{}/collections/members", entity_path(GROUP, "g")), members);
    alice.announce(json!({ "type": "pub.versia:groups/Subscribe", "group": "r.test:g" })).await;
    let note = alice.note(json!({ "group": "r.test:g", "mentions": ["p.test:pat"] })).await;
    p.awaits(json!({ "type": "Note" })).await;
    q.get(&a, &entity_path("Note", id_of(&note))).await.expect(200);

    for subject in ["first edit", "second edit"] {
        alice.edit("Note", &note, json!({ "mentions": [], "subject": subject })).await.expect(200);
        q.awaits(json!({ "subject": subject })).await;
    }
    settle(&[&a]).await;
    assert_eq!(p.attempts(json!({})).len(), 1);
}

#[tokio::test]
async fn a_share_that_is_repeated_and_undone_while_the_peer_is_away_is_undone_there() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    p.send(&a, &note("n")).await;
    let share = async |id: &str| alice.create(json!({ "type": SHARE, "id": id, "shared": "p.test:n" })).await;
    share("first").await;
    settle(&[&a]).await;
    hold(&a, &p, &alice).await;

    alice.remove(SHARE, &share("second").await).await;
    assert_eq!(released(&a, &p).await, ["Delete", "Delete", "kept"]);
}
