//! Extensions of a profile: migration, delegation, vanity and custom emojis.

use crate::support::{entities::*, *};

const MIGRATION: &str = "pub.versia:migration/Migration";

fn extended(name: &str, value: Value) -> Value {
    json!({ "extensions": { format!("pub.versia:{name}"): value } })
}

#[tokio::test]
async fn follows_move_with_a_user_in_both_directions() {
    let world = World::new();
    let (a, b, c) = tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"));
    let (old, carol) = (a.user("alice").await, c.user("carol").await);
    tokio::join!(carol.follow(&old), old.follow(&carol));
    let new = b.user_with("alice", extended("migration", json!({ "previous": old.reference }))).await;

    old.announce(json!({ "type": MIGRATION, "destination": new.reference })).await;
    settle(&[&a, &b, &c]).await;
    assert_eq!(c.members("User", "carol", "following").await, [new.reference.as_str()]);
    assert!(new.follows(&carol.reference).await);
    let profile = c.entity("User", &old.reference).await.unwrap();
    assert_eq!(profile["extensions"]["pub.versia:migration"]["new"], new.reference);
    old.publish(json!({ "type": "Note" })).await.refused(403, "has moved");
}

#[tokio::test]
async fn a_user_who_moves_back_can_post_again_until_they_leave_once_more() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user_with("alice", extended("migration", json!({ "previous": "p.test:pat" }))).await;
    p.host(user("pat").with(extended("migration", json!({ "previous": alice.reference }))));
    let leave = async || alice.announce(json!({ "type": MIGRATION, "destination": "p.test:pat" })).await;
    let back = entity(MIGRATION, json!({ "author": "pat", "destination": alice.reference }));

    leave().await;
    p.send(&a, &back).await;
    alice.say("public", "Home again").await;
    let profile = a.entity("User", "alice").await.unwrap();
    assert_eq!(profile["extensions"]["pub.versia:migration"], json!({ "previous": "p.test:pat" }));

    leave().await;
    p.send(&a, &back).await;
    alice.publish(json!({ "type": "Note" })).await.refused(403, "has moved");
}

#[tokio::test]
async fn a_move_needs_a_destination_that_points_back() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    alice.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
    p.send(&a, &entity("FollowAccept", json!({ "author": "pat", "follower": alice.reference }))).await;
    let to = |destination: &str| entity(MIGRATION, json!({ "author": "pat", "destination": destination }));

    assert_eq!(p.offer(&a, &to("q.test:pat")).await.faults(), ["/destination"]);
    p.offer(&a, &to("r.test:pat")).await.expect(503);
    assert_eq!(
        alice.publish(json!({ "type": MIGRATION, "destination": "q.test:pat" })).await.faults(),
        ["/destination"]
    );
    assert!(alice.follows("p.test:pat").await);

    q.host(user("pat").with(extended("migration", json!({ "previous": "p.test:pat" }))));
    p.send(&a, &to("q.test:pat")).await;
    q.awaits(json!({ "type": "Follow", "author": "alice" })).await;
}

#[tokio::test]
async fn delegation_counts_only_while_both_agree() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (brand, bob) = (a.user("brand").await, b.user("bob").await);
    let aide = a.user_with("aide", extended("delegation", json!({ "delegator": "brand" }))).await;
    tokio::join!(bob.follow(&aide), bob.follow(&brand));
    let (by_aide, by_brand) = (aide.say("public", "On behalf").await, brand.say("public", "Oops").await);
    settle(&[&a, &b]).await;
    let attribution = async || b.get(&format!("/entities/Note/{by_aide}")).await.expect(200)["attributed_to"].take();
    let allow = async |delegates: Value| {
        brand.edit("User", "brand", extended("delegation", json!({ "allowed_delegates": delegates }))).await.expect(200)
    };

    assert_eq!(attribution().await, Value::Null);
    aide.delete(&format!("/entities/Note/{by_brand}")).await.expect(403);

    allow(json!(["aide"])).await;
    eventually_eq("a.test:brand", &attribution).await;
    aide.remove("Note", &by_brand).await;
    b.loses("Note", &by_brand).await;

    allow(json!([])).await;
    eventually_eq(Value::Null, &attribution).await;
}

#[tokio::test]
async fn vanity_emojis_and_unknown_extensions_cross_whole() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let picture = json!({ "image/png": { "content": "https://a.test/wave.png", "remote": true } });
    let extensions = json!({
        "pub.versia:vanity": { "birthday": "1990-05-17", "location": "Ghent", "background": picture },
        "pub.versia:custom_emojis": { "emojis": [{ "name": ":wave:", "content": picture }] },
        "org.example:mood": { "today": ["sunny"] },
    });
    let alice = a.user_with("alice", json!({ "extensions": extensions })).await;

    let fetched = b.fetch("User", &alice.reference).await.expect(200)["entity"].take();
    assert_eq!(Some(&fetched), a.entity("User", "alice").await.as_ref());
    assert_eq!(fetched["extensions"]["pub.versia:vanity"]["birthday"], "1990-05-17");
    for name in ["pub.versia:custom_emojis", "org.example:mood"] {
        assert_eq!(fetched["extensions"][name], extensions[name]);
    }
}

#[tokio::test]
async fn a_malformed_official_extension_is_refused_with_a_pointer_into_it() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    for (name, field, value) in [("vanity", "birthday", json!("someday")), ("custom_emojis", "emojis", json!("none"))] {
        let profile = user("ann").with(extended(name, json!({ field: value })));
        let pointer = [format!("/extensions/pub.versia:{name}/{field}")];
        assert_eq!(p.offer(&a, &profile).await.faults(), pointer);
        assert_eq!(a.publish(profile).await.faults(), pointer);
    }
}

#[tokio::test]
async fn no_username_can_stand_in_for_another_users_id() {
    let a = World::new().node("a.test").await;
    let victim = a.create(json!({ "type": "User", "username": "victim" })).await;
    let squatter = a.user("squatter").await;
    let name = json!({ "username": id_of(&victim).to_uppercase() });
    squatter.edit("User", &squatter.reference, name).await.refused(409, "is taken");

    // This id has capitals, so the name does not spell it, and the id still leads to its user.
    a.create(json!({ "type": "User", "id": "Mixed", "username": "mixed-up" })).await;
    squatter.edit("User", &squatter.reference, json!({ "username": "MIXED" })).await.expect(200);
    assert_eq!(a.post("/tokens", json!({ "user": "Mixed" })).await.expect(201)["user"], "a.test:Mixed");
}
