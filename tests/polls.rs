//! Polls and their counts.

use futures_util::future::join_all;

use crate::support::{entities::*, *};

const POLLS: &str = "pub.versia:polls";

fn poll(fields: Value) -> Value {
    json!({ "extensions": { POLLS: json!({ "options": [text("Tea"), text("Coffee")] }).with(fields) } })
}

fn vote(id: &str, poll: &str, option: u64) -> Value {
    entity(VOTE, json!({ "id": id, "author": "pat", "poll": poll, "option": option }))
}

async fn counts(node: &Node, note: &str) -> Value {
    node.awaits("Note", note).await["extensions"][POLLS]["votes"].take()
}

#[tokio::test]
async fn the_polls_instance_counts_and_tells_the_totals() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), world.node("b.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, b.user("bob").await);
    bob.follow(&alice).await;
    let note = alice.note(poll(json!({}))).await;

    alice.create(json!({ "type": VOTE, "poll": note, "option": 1 })).await;
    let bobs = bob.create(json!({ "type": VOTE, "poll": note, "option": 1 })).await;
    eventually_eq(json!([0, 2]), async || counts(&b, &note).await).await;
    a.fetch(VOTE, &bobs).await.expect(200);
    p.get(&b, &entity_path(VOTE, id_of(&bobs))).await.expect(404);

    bob.remove(VOTE, &bobs).await;
    eventually_eq(json!([0, 1]), async || counts(&a, &note).await).await;
}

#[tokio::test]
async fn only_a_valid_vote_counts() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let single = alice.note(poll(json!({}))).await;
    let multiple = alice.note(poll(json!({ "multiple_choice": true }))).await;
    let closed = alice.note(poll(json!({ "expires_at": time(-1) }))).await;

    assert_eq!(p.offer(&a, &vote("beyond", &single, 2)).await.faults(), ["/option"]);
    let first = vote("first", &single, 0);
    for vote in [&first, &first, &vote("tea", &multiple, 0), &vote("coffee", &multiple, 1)] {
        p.send(&a, vote).await;
    }
    assert_eq!(p.offer(&a, &vote("second", &single, 1)).await.faults(), ["/option"]);
    assert_eq!(p.offer(&a, &vote("late", &closed, 0)).await.faults(), ["/poll"]);

    for (note, expected) in [(single, [1, 0]), (multiple, [1, 1]), (closed, [0, 0])] {
        assert_eq!(counts(&a, &note).await, json!(expected));
    }
}

#[tokio::test]
async fn simultaneous_votes_count_once_for_each_voter() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let note = a.user("alice").await.note(poll(json!({}))).await;

    let ballot = |n: u64| vote(&format!("v{n}"), &note, n % 2).with(json!({ "author": format!("voter{}", n / 4) }));
    let votes: Vec<_> = (0..40).map(ballot).collect();
    let replies = join_all(votes.iter().map(|vote| p.offer(&a, vote))).await;
    assert!(replies.iter().all(|reply| [202, 422].contains(&reply.status)));
    assert_eq!(counts(&a, &note).await.as_array().unwrap().iter().filter_map(Value::as_u64).sum::<u64>(), 10);
}

#[tokio::test]
async fn an_author_can_neither_forge_nor_reset_the_counts() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let note = alice.note(poll(json!({ "votes": [7, 7] }))).await;
    p.send(&a, &vote("v", &note, 0)).await;

    alice.edit("Note", &note, poll(json!({ "votes": [0, 99] }))).await.expect(200);
    alice.edit("Note", &note, poll(json!({ "options": [text("No"), text("Yes")] }))).await.expect(422);
    alice.edit("Note", &note, json!({ "extensions": {} })).await.expect(422);
    assert_eq!(counts(&a, &note).await, json!([1, 0]));
}

#[tokio::test]
async fn a_remote_poll_is_refetched_after_a_local_vote_and_when_it_ends() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, soon) = (a.user("alice").await, time(2));
    let counted = |id, end: &str, votes: [u64; 2]| {
        note(id).with(poll(json!({ "votes": votes, "multiple_choice": false, "expires_at": end })))
    };
    for (id, end) in [("voted", time(3600)), ("ending", soon), ("untouched", time(3600))] {
        p.host(counted(id, &end, [3, 4]));
        p.send(&a, &counted(id, &end, [0, 0])).await;
    }
    p.send(&a, &counted("postponed", &time(60), [0, 0])).await;
    p.send(&a, &counted("postponed", &time(3600), [0, 0])).await;
    alice.create(json!({ "type": VOTE, "poll": "p.test:voted", "option": 1 })).await;

    settle(&[&a]).await;
    for (id, votes) in [("voted", [3, 4]), ("ending", [3, 4]), ("untouched", [0, 0])] {
        assert_eq!(counts(&a, &format!("p.test:{id}")).await, json!(votes), "{id}");
    }
    assert_eq!(p.requests(http::Method::GET, &entity_path("Note", "postponed")).await.len(), 1, "only for the edit");
}

#[tokio::test]
async fn a_poll_has_a_stated_number_of_options_and_its_page_shows_them_all() {
    let world = World::new();
    let a = world.node("a.test").await;
    let alice = a.user("alice").await;
    let with_options =
        |count| poll(json!({ "options": Vec::from_iter((1..=count).map(|n| text(&format!("No. {n}")))) }));

    alice.publish(json!({ "type": "Note" }).with(with_options(501))).await.refused(422, "at most 500");
    let note = alice.note(with_options(500)).await;
    assert!(a.visit(&format!("/notes/{}", id_of(&note))).await.text().contains("No. 500"));
    assert!(a.visit("/@alice").await.text().contains("480 more options"));
}
