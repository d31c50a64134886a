//! Timelines and the event stream.

use crate::support::{entities::*, *};

#[tokio::test]
async fn each_timeline_holds_its_own_notes() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, ann, bob) = (a.user("alice").await, a.user("ann").await, b.user("bob").await);
    alice.follow(&bob).await;

    let own = alice.say("followers", "Own").await;
    let followed = bob.say("public", "Followed").await;
    a.awaits("Note", &followed).await;
    let unrelated = ann.say("public", "Unrelated").await;
    let mention = ann.note(json!({ "group": null, "mentions": ["alice"] })).await;

    assert_eq!(alice.references("/timelines/home").await, [followed.clone(), own]);
    assert_eq!(alice.references("/timelines/mentions").await, [mention]);
    assert_eq!(alice.references("/timelines/public").await, [unrelated, followed]);
}

#[tokio::test]
async fn paging_neither_skips_nor_repeats_while_notes_arrive() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, ann) = (a.user("alice").await, a.user("ann").await);
    alice.follow(&ann).await;
    let (mut notes, instant) = (Vec::new(), time(-60));
    for author in [&alice, &ann].repeat(6) {
        notes.insert(0, author.note(json!({ "created_at": instant })).await);
    }

    let first = alice.get("/timelines/home?limit=5").await.expect(200);
    assert_eq!(column(first["items"].as_array().unwrap(), "/reference"), notes[..5]);
    let newest = ann.say("public", "Meanwhile").await;
    let rest = alice.get(&format!("/timelines/home?cursor={}", first["next"].as_str().unwrap())).await.expect(200);
    assert_eq!(column(rest["items"].as_array().unwrap(), "/reference"), notes[5..]);
    assert_eq!(rest["next"], Value::Null);

    notes.insert(0, newest);
    assert_eq!(alice.references("/timelines/public?limit=3").await, notes);
}

#[tokio::test]
async fn a_note_dated_in_the_future_does_not_stay_on_top() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    p.send(&a, &note("future").with(json!({ "created_at": time(86_400) }))).await;
    p.send(&a, &note("present")).await;
    p.send(&a, &note("past").with(json!({ "created_at": time(-86_400) }))).await;
    assert_eq!(a.references("/timelines/public").await, ["p.test:present", "p.test:future", "p.test:past"]);
}

#[tokio::test]
async fn a_note_comes_with_the_counts_that_its_reader_may_see() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, ann) = (a.user("alice").await, a.user("ann").await);
    let note = alice.say("public", "Count me").await;
    for (kind, field) in [(LIKE, "liked"), (SHARE, "shared"), (REACTION, "object")] {
        ann.create(json!({ "type": kind, field: note, "content": "🎉" })).await;
    }
    ann.note(json!({ "replies_to": note })).await;
    ann.note(json!({ "replies_to": note, "group": "followers" })).await;

    let counts = json!({ "replies": 1, "quotes": 0, "likes": 1, "dislikes": 0, "shares": 1, "reactions": 1 });
    assert_eq!(alice.list("/timelines/home").await[0]["counts"], counts);
}

#[tokio::test]
async fn events_show_a_token_only_what_it_may_see() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, ann, eve) = (a.user("alice").await, a.user("ann").await, a.user("eve").await);
    let (mut anns, mut eves) = tokio::join!(ann.events(None), eve.events(None));

    ann.follow(&alice).await;
    let private = alice.say("followers", "Secret").await;
    let mut seen = anns.through("created", &private).await;
    alice.edit("Note", &private, json!({ "content": text("Secret too") })).await.expect(200);
    seen.extend(anns.through("updated", &private).await);
    alice.remove("Note", &private).await;
    seen.extend(anns.through("deleted", &private).await);
    assert_eq!(
        Vec::from_iter(seen.iter().map(|event| &event.name)),
        ["follow_accepted", "created", "updated", "deleted"]
    );
    assert_eq!(seen[3].data, json!({ "type": "Note", "reference": private }));

    let marker = alice.say("public", "Marker").await;
    assert_eq!(eves.through("created", &marker).await.len(), 1);
}

#[tokio::test]
async fn events_resume_after_a_kill() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.send(&a, &user("pat")).await;
    let mut events = a.events(None).await;
    for id in ["one", "two", "three"] {
        p.send(&a, &note(id)).await;
    }
    let last_seen = events.through("created", "p.test:one").await.pop().unwrap().id;

    a.kill();
    a.start().await;
    let mut resumed = a.events(Some(&last_seen)).await;
    p.send(&a, &note("four")).await;
    let seen = resumed.through("created", "p.test:four").await;
    assert_eq!(
        column(seen.iter().map(|event| &event.data), "/reference"),
        ["p.test:two", "p.test:three", "p.test:four"]
    );
}

#[tokio::test]
async fn revoking_a_token_ends_its_stream() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (alice, eve) = (a.user("alice").await, a.user("eve").await);
    let mut events = eve.events(None).await;

    a.cli(&["token", "revoke", &eve.token]).await.success();
    eventually_eq(401, async || eve.get("/me").await.status).await;
    alice.say("public", "Too late").await;
    assert!(events.next().await.is_none());
}
