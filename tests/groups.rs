//! Groups, with the host and each member on an instance of their own.

use crate::support::{entities::*, *};

fn step(name: &str, group: &str, subscriber: &str) -> Value {
    json!({ "type": format!("pub.versia:groups/{name}"), "group": group, "subscriber": subscriber })
}

#[tokio::test]
async fn an_open_group_relays_notes_with_their_edits_and_deletes() {
    let world = World::new();
    let (a, b, c) = tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"));
    let (alice, bob, carol) = (a.user("alice").await, b.user("bob").await, c.user("carol").await);
    let group = alice.create(json!({ "type": GROUP, "open": true })).await;
    for member in [&bob, &carol] {
        member.announce(step("Subscribe", &group, &member.reference)).await;
    }
    settle(&[&a, &b, &c]).await;
    assert_eq!(a.members(GROUP, &group, "members").await, ["b.test:bob", "c.test:carol"]);

    let note = bob.say(&group, "Helo").await;
    eventually_eq([note.as_str()], async || carol.references("/timelines/home").await).await;
    assert_eq!(a.members(GROUP, &group, "notes").await, [note.as_str()]);
    bob.edit("Note", &note, json!({ "content": text("Hello") })).await.expect(200);
    eventually_eq(Some("Hello".into()), async || c.text_of(&note).await).await;
    bob.remove("Note", &note).await;
    tokio::join!(a.loses("Note", &note), c.loses("Note", &note));

    carol.announce(step("Unsubscribe", &group, &carol.reference)).await;
    eventually_eq(["b.test:bob"], async || a.members(GROUP, &group, "members").await).await;
    let later = bob.say(&group, "Anyone?").await;
    settle(&[&a, &b, &c]).await;
    assert!(a.has("Note", &later).await && !c.has("Note", &later).await);
}

#[tokio::test]
async fn a_closed_group_is_for_those_whom_its_owner_admits() {
    let world = World::new();
    let (a, b, c, p) =
        tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"), world.peer("p.test"));
    let (alice, bob, carol) = (a.user("alice").await, b.user("bob").await, c.user("carol").await);
    let group = alice.create(json!({ "type": GROUP, "open": false })).await;
    for member in [&bob, &carol] {
        member.announce(step("Subscribe", &group, &member.reference)).await;
    }
    p.send(&a, &step("Subscribe", &group, "pat").with(json!({ "created_at": time(0) }))).await;
    eventually_eq(3, async || alice.members(GROUP, &group, "subscription_requests").await.len()).await;

    a.user("eve").await.publish(step("SubscribeAccept", &group, "p.test:pat")).await.expect(403);
    alice.announce(step("SubscribeReject", &group, "p.test:pat")).await;
    for member in [&bob, &carol] {
        alice.announce(step("SubscribeAccept", &group, &member.reference)).await;
    }
    settle(&[&a, &b, &c]).await;

    let secret = bob.say(&group, "Members only").await;
    carol.awaits("Note", &secret).await;
    p.get(&b, &entity_path("Note", id_of(&secret))).await.expect(404);
    p.offer(&a, &note("n").with(json!({ "group": group }))).await.refused(403, "not a member");
    let notes = p.get(&a, &format!("{}/collections/notes", entity_path(GROUP, id_of(&group)))).await;
    assert_eq!(notes.expect(200)["total"], 0);
}

#[tokio::test]
async fn only_a_groups_instance_announces_its_notes() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    p.host(entity(GROUP, json!({ "id": "g", "open": true })));
    alice.announce(step("Subscribe", "p.test:g", &alice.reference)).await;
    p.send(&a, &step("SubscribeAccept", "g", &alice.reference).with(json!({ "created_at": time(0) }))).await;
    let claimed = q.host(note("n").with(json!({ "group": "p.test:g" })));
    let federate = entity("pub.versia:groups/Federate", json!({ "note": "q.test:n", "group": "p.test:g" }));

    q.send(&a, &claimed).await;
    q.offer(&a, &federate).await.expect(403);
    assert!(alice.list("/timelines/home").await.is_empty());
    p.send(&a, &federate).await;
    eventually_eq(["q.test:n"], async || alice.references("/timelines/home").await).await;
}
