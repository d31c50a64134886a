//! A user's own blocks, mutes, filters and reports.

use crate::support::{entities::*, *};

const LIKES: &str = "pub.versia:likes/Likes";

async fn follow_both_ways(user: &User, peer: &Peer, pat: &str) {
    peer.follow(user).await;
    user.announce(json!({ "type": "Follow", "followee": pat })).await;
    peer.send(user, &entity("FollowAccept", json!({ "author": "pat", "follower": user.reference }))).await;
}

#[tokio::test]
async fn a_block_clears_the_blockers_notes_and_tells_the_peer_nothing() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let (own, others) = (alice.say("public", "Mine").await, bob.say("public", "His").await);
    follow_both_ways(&alice, &p, "p.test:pat").await;
    let pester = async |id: &str, target: &str| {
        p.send(&a, &note(id).with(json!({ "replies_to": target, "mentions": [alice.reference] }))).await;
        p.send(&a, &entity(LIKE, json!({ "id": format!("like-{id}"), "author": "pat", "liked": target }))).await;
    };
    let totals = async |note: &str| {
        [
            bob.collection("Note", note, "replies").await["total"].clone(),
            bob.collection("Note", note, LIKES).await["total"].clone(),
        ]
    };
    pester("before", &own).await;
    pester("elsewhere", &others).await;
    assert_eq!(totals(&own).await, [1, 1]);

    alice.choose("/blocks/p.test:pat").await;
    tokio::join!(p.awaits(json!({ "type": "Unfollow" })), p.awaits(json!({ "type": "FollowReject" })));
    pester("after", &own).await;
    p.send(&a, &entity("Follow", json!({ "author": "pat", "followee": alice.reference }))).await;
    eventually_eq(2, async || p.attempts(json!({ "type": "FollowReject" })).len()).await;
    assert_eq!((totals(&own).await, totals(&others).await), ([json!(0), json!(0)], [json!(1), json!(1)]));
    assert!(alice.notifications().await.is_empty() && alice.list("/timelines/mentions").await.is_empty());
    assert_eq!(alice.references("/timelines/public").await, [&*others, &own]);
    assert_eq!(alice.references("/blocks").await, ["p.test:pat"]);
    alice.publish(json!({ "type": "Follow", "followee": "p.test:pat" })).await.refused(409, "lift that first");

    // Its instance does not serve this one, who can send things all the same.
    alice.choose("/blocks/p.test:ghost").await;
    alice.delete("/blocks/p.test:pat").await.expect(204);
    pester("later", &own).await;
    assert_eq!(totals(&own).await, [1, 1]);
    assert_eq!(alice.notifications().await.len(), 2);
}

#[tokio::test]
async fn a_blocked_local_user_is_refused_and_cannot_move_away_from_the_block() {
    let a = World::new().node("a.test").await;
    let (alice, pest) = (a.user("alice").await, a.user("pest").await);
    let own = alice.say("public", "Mine").await;
    pest.follow(&alice).await;
    alice.choose(&format!("/blocks/{}", pest.reference)).await;
    assert!(!pest.follows(&alice.reference).await && pest.list("/timelines/public").await.is_empty());
    for attempt in [
        json!({ "type": "Follow", "followee": alice.reference }),
        json!({ "type": LIKE, "liked": own }),
        json!({ "type": "Note", "group": "public", "replies_to": own }),
        json!({ "type": "Note", "group": "public", "quotes": own }),
    ] {
        pest.publish(attempt).await.refused(403, "does not take this");
    }
    let direct = pest.write("@alice psst", json!({ "visibility": "direct" })).await;
    assert!(!alice.has("Note", &direct).await && alice.list("/conversations").await.is_empty());

    let again =
        a.user_with("again", json!({ "extensions": { "pub.versia:migration": { "previous": pest.reference } } })).await;
    again.follow(&alice).await;
    pest.announce(json!({ "type": "pub.versia:migration/Migration", "destination": again.reference })).await;
    assert_eq!(alice.references("/blocks").await, [&*again.reference, &pest.reference]);
    assert!(!again.follows(&alice.reference).await);
    alice.put(&format!("/blocks/{}", alice.reference), json!({})).await.expect(422);
    for nobody in ["nobody", &own] {
        alice.put(&format!("/blocks/{nobody}"), json!({})).await.expect(404);
    }
}

#[tokio::test]
async fn a_mute_covers_shares_and_may_end_by_itself() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    alice.follow(&bob).await;
    alice.put("/mutes/p.test:pat", json!({ "duration": 3600, "notifies": true })).await.expect(204);
    p.send(&a, &note("loud").with(json!({ "mentions": [alice.reference] }))).await;
    let share = bob.create(json!({ "type": SHARE, "shared": "p.test:loud" })).await;
    assert!(alice.list("/timelines/home").await.is_empty() && alice.has("Note", "p.test:loud").await);
    assert_eq!(alice.notifications().await, ["mention p.test:pat p.test:loud"]);
    assert!(alice.list("/mutes").await[0]["expires_at"].is_string());

    alice.put("/mutes/p.test:pat", json!({ "duration": 1 })).await.expect(204);
    eventually_eq([share], async || alice.references("/timelines/home").await).await;
    assert!(alice.list("/mutes").await.is_empty());
    assert_eq!(alice.put("/mutes/p.test:pat", json!({ "duration": 0 })).await.faults(), ["/duration"]);
}

#[tokio::test]
async fn a_muted_thread_is_silent_at_every_level() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let root = bob.write("Root", json!({})).await;
    let own = alice.write("Mine", json!({ "replies_to": root })).await;
    alice.choose(&format!("/muted_threads/{own}")).await;
    let aside = bob.write("@alice aside", json!({ "replies_to": root })).await;
    bob.create(json!({ "type": LIKE, "liked": own })).await;
    let elsewhere = bob.write("@alice elsewhere", json!({})).await;
    assert_eq!(alice.notifications().await, [format!("mention a.test:bob {elsewhere}")]);
    alice.delete(&format!("/muted_threads/{aside}")).await.expect(204);
    bob.write("Again", json!({ "replies_to": own })).await;
    assert_eq!(alice.notifications().await.len(), 2);
}

#[tokio::test]
async fn blocking_a_domain_parts_from_all_its_users_and_concerns_nobody_else() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    follow_both_ways(&alice, &p, "p.test:pat").await;
    follow_both_ways(&alice, &q, "q.test:pat").await;
    for number in 0..60 {
        p.send(&a, &entity("Follow", json!({ "author": format!("u{number}"), "followee": alice.reference }))).await;
    }
    alice.choose("/domain_blocks/P.test").await;
    settle(&[&a]).await;
    for name in ["followers", "following"] {
        assert_eq!(alice.members("User", &alice.reference, name).await, ["q.test:pat"]);
    }
    p.send(&a, &note("hello").with(json!({ "mentions": [alice.reference, bob.reference] }))).await;
    assert_eq!(alice.notifications().await, ["follow q.test:pat a.test:alice"]);
    assert_eq!((alice.list("/timelines/public").await.len(), bob.list("/timelines/mentions").await.len()), (0, 1));
    assert_eq!(alice.list("/domain_blocks").await, ["p.test"]);
    assert_eq!(alice.put("/domain_blocks/a.test", json!({})).await.faults(), ["/domain"]);
}

#[tokio::test]
async fn a_filter_hides_or_warns_where_it_applies() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol) = (a.user("alice").await, a.user("bob").await, a.user("carol").await);
    alice.follow(&bob).await;
    let filter = |title: &str, action: &str, contexts: Value| json!({ "title": title, "action": action, "contexts": contexts, "keywords": [{ "text": title, "whole_word": true }] });
    let hiding = alice.post("/filters", filter("Spoiler", "hide", json!(["home", "notifications"]))).await.expect(201);
    alice.post("/filters", filter("Café", "warn", json!(["home", "public"]))).await.expect(201);
    let spoiler = carol.write("@alice a **SPOILER**", json!({})).await;
    bob.create(json!({ "type": SHARE, "shared": spoiler })).await;
    let cafe = bob.write("Spoilers at the cafe", json!({})).await;
    let own = alice.write("My spoiler", json!({})).await;
    let home = alice.list("/timelines/home").await;
    assert_eq!((column(&home, "/reference"), &home[1]["filtered"]), (vec![own, cafe], &json!(["Café"])));
    assert_eq!((alice.list("/timelines/public").await.len(), alice.notifications().await.len()), (3, 0));

    let path = format!("/filters/{}", hiding["id"]);
    bob.put(&path, hiding.clone()).await.expect(404);
    assert_eq!(
        alice.put(&path, hiding.clone().with(json!({ "keywords": [{ "text": " " }] }))).await.faults(),
        ["/keywords/0/text"]
    );
    let many = Vec::from_iter((0..500).map(|number| json!({ "text": format!("w{number}") })));
    assert_eq!(alice.put(&path, hiding.clone().with(json!({ "keywords": many }))).await.faults(), ["/keywords"]);
    alice.put(&path, hiding.with(json!({ "expires_at": time(-1) }))).await.expect(200);
    assert_eq!((alice.list("/timelines/home").await.len(), alice.notifications().await.len()), (3, 1));
}

#[tokio::test]
async fn a_quote_does_not_get_a_filtered_note_through() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol) = (a.user("alice").await, a.user("bob").await, a.user("carol").await);
    alice.follow(&bob).await;
    let keywords = json!([{ "text": "butler" }]);
    let filter = json!({ "title": "Endings", "action": "warn", "contexts": ["home"], "keywords": keywords });
    alice.post("/filters", filter).await.expect(201);
    for author in [&alice, &carol] {
        bob.write("So true", json!({ "quotes": author.write("The butler did it", json!({})).await })).await;
    }
    let home = alice.list("/timelines/home").await;
    assert_eq!((&home[0]["filtered"], &home[1]["filtered"]), (&json!(["Endings"]), &Value::Null));
}

#[tokio::test]
async fn a_report_leaves_the_instance_only_if_its_author_says_so() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    for (comment, forward) in [("Stays", false), ("Goes", true)] {
        alice
            .post("/reports", json!({ "reported": ["p.test:pat"], "comment": comment, "forward": forward }))
            .await
            .expect(202);
    }
    settle(&[&a]).await;
    let sent = p.attempts(json!({ "type": "pub.versia:reports/Report" }));
    assert_eq!(column(sent.iter().map(|attempt| &attempt.entity), "/comment"), ["Goes"]);
    assert_eq!(column(&a.list("/reports").await, "/comment"), ["Goes", "Stays"]);
}
