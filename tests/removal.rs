//! Removing more than one transaction may: it is out of sight at once, and gone in the end.

use std::collections::BTreeMap;

use futures_util::{StreamExt, stream};

use crate::support::{entities::*, *};

/// More than the links that one write removes.
const MANY: usize = 1010;
const SUBSCRIBE: &str = "pub.versia:groups/Subscribe";
const REACTIONS: &str = "pub.versia:reactions/Reactions";

async fn send_many(peer: &Peer, node: &Node, count: usize, make: impl Fn(usize) -> Value) {
    let send = async |number| peer.send(node, &make(number)).await;
    stream::iter(0..count).for_each_concurrent(32, send).await;
}

/// Has `pat` react in so many different ways, as `r0`, `r1` and so on.
async fn react(peer: &Peer, node: &Node, note: &str, count: usize) {
    let reaction = |number: usize| {
        let fields = json!({ "id": format!("r{number}"), "author": "pat", "object": note });
        entity(REACTION, fields.with(json!({ "content": format!(":e{number}:") })))
    };
    send_many(peer, node, count, reaction).await;
}

/// Keeps the node from starting any job, so that a test sees what the first transaction alone has done.
async fn hold_jobs(node: &Node) {
    settle(&[node]).await;
    node.execute_sql(match database::server() {
        Some(_) => {
            "CREATE FUNCTION skip() RETURNS trigger AS 'BEGIN RETURN NULL; END' LANGUAGE plpgsql;
             CREATE TRIGGER hold BEFORE UPDATE ON jobs FOR EACH ROW EXECUTE FUNCTION skip()"
        }
        None => "CREATE TRIGGER hold BEFORE UPDATE ON jobs BEGIN SELECT RAISE(IGNORE); END",
    })
    .await;
}

/// Kills the node with its work undone, and lets the next process finish it.
async fn finish_after_a_kill(node: &mut Node) {
    node.kill();
    node.execute_sql(if database::server().is_some() { "DROP TRIGGER hold ON jobs" } else { "DROP TRIGGER hold" })
        .await;
    node.start().await;
    settle(&[node]).await;
}

/// How many rows of each table of content name something, whether or not anybody may see them.
async fn traces(node: &Node, name: &str) -> BTreeMap<String, usize> {
    const TABLES: [&str; 10] = [
        "entities",
        "works",
        "listings",
        "tallies",
        "slots",
        "edges",
        "suspensions",
        "removals",
        "recounts",
        "rescopes",
    ];
    node.cli(&["export", "--force", "traces"]).await.success();
    let (mut table, mut found) = (String::new(), BTreeMap::new());
    for line in std::fs::read_to_string(node.path("traces")).unwrap().lines() {
        if let Some(next) = serde_json::from_str::<Value>(line).unwrap()["table"].as_str() {
            table = next.into();
        } else if TABLES.contains(&table.as_str()) && line.contains(name) {
            *found.entry(table.clone()).or_default() += 1;
        }
    }
    found
}

#[tokio::test]
async fn a_busy_user_is_gone_from_every_list_at_once() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let own = alice.say("public", "Mine").await;
    let kept = alice.create(json!({ "type": REACTION, "object": own, "content": "🌱" })).await;
    p.follow(&alice).await;
    p.send(&a, &note("reply").with(json!({ "replies_to": own, "mentions": [alice.reference] }))).await;
    let share = alice.create(json!({ "type": SHARE, "shared": "p.test:reply" })).await;
    react(&p, &a, &own, MANY).await;
    assert_eq!(a.collection("Note", &own, REACTIONS).await["total"], MANY + 1);

    hold_jobs(&a).await;
    p.send(&a, &delete("User", "pat")).await;
    let is_out_of_sight = async |a: &Node| {
        let reactions = a.collection("Note", &own, REACTIONS).await;
        assert_eq!((&reactions["items"], &reactions["total"]), (&json!([id_of(&kept)]), &json!(1)));
        assert_eq!(a.collection("User", "alice", "followers").await["total"], 0);
        assert!(a.list("/entities?domain=p.test").await.is_empty() && !a.has(SHARE, &share).await);
        assert!(a.list("/suspensions").await.is_empty());
        assert_eq!(alice.references("/timelines/home").await, [own.as_str()]);
        assert!(alice.list("/timelines/mentions").await.is_empty());
        let public = alice.list("/timelines/public").await;
        assert_eq!(column(&public, "/reference"), [own.as_str()]);
        assert_eq!((&public[0]["counts"]["reactions"], &public[0]["counts"]["replies"]), (&json!(1), &json!(0)));
    };
    is_out_of_sight(&a).await;
    let for_followers = alice.say("followers", "Not for them").await;
    assert!(a.list(&format!("/deliveries?reference={for_followers}")).await.is_empty());
    alice.remove("Note", &for_followers).await;
    assert!(traces(&a, "p.test:pat").await["entities"] > MANY / 2, "one transaction did it all");

    finish_after_a_kill(&mut a).await;
    p.send(&a, &note("late")).await;
    is_out_of_sight(&a).await;
    assert_eq!(traces(&a, "p.test").await, BTreeMap::new());
}

#[tokio::test]
async fn well_liked_notes_share_their_authors_budget() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, mut notes) = (a.user("alice").await, Vec::new());
    for _ in 0..6 {
        notes.push(alice.say("public", "Liked").await);
    }
    alice.create(json!({ "type": LIKE, "liked": notes[5] })).await;
    let like = |number: usize| {
        let fields = json!({ "id": format!("l{number}"), "author": format!("fan{}", number / 6) });
        entity(LIKE, fields.with(json!({ "liked": notes[number % 6] })))
    };
    send_many(&p, &a, 6 * 30, like).await;

    hold_jobs(&a).await;
    a.remove("User", "alice").await;
    assert!(a.list("/entities").await.is_empty());
    assert!(traces(&a, "p.test:l").await["entities"] >= 6 * 30 - 50);

    finish_after_a_kill(&mut a).await;
    p.send(&a, &like(0)).await;
    for name in ["a.test:", "p.test"] {
        assert_eq!(traces(&a, name).await, BTreeMap::new());
    }
}

#[tokio::test]
async fn a_note_with_many_reactions_takes_them_along() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let gone = alice.say("public", "Oops").await;
    alice.create(json!({ "type": SHARE, "shared": gone })).await;
    p.send(&a, &note("reply").with(json!({ "replies_to": gone }))).await;
    react(&p, &a, &gone, MANY / 2).await;

    hold_jobs(&a).await;
    alice.remove("Note", &gone).await;
    assert_eq!(a.collection("User", "alice", "outbox").await["total"], 0);
    assert_eq!(a.references("/entities?author=p.test:pat").await, ["p.test:reply"]);
    assert!(alice.list("/timelines/home").await.is_empty());
    assert!(traces(&a, &gone).await.contains_key("listings"), "one transaction did it all");

    finish_after_a_kill(&mut a).await;
    assert_eq!(traces(&a, &gone).await, BTreeMap::new());
    assert_eq!(a.references("/entities?author=p.test:pat").await, ["p.test:reply"]);
}

#[tokio::test]
async fn a_large_group_loses_all_its_members_at_once() {
    let world = World::new();
    let (mut a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (alice, bob) = tokio::join!(a.user("alice"), a.user("bob"));
    let group = alice.create(json!({ "type": GROUP, "open": true })).await;
    let subscription = |member: &str| entity(SUBSCRIBE, json!({ "subscriber": member, "group": group }));
    send_many(&p, &a, MANY, |number| subscription(&format!("member{number}"))).await;
    q.send(&a, &subscription("pat")).await;
    bob.announce(json!({ "type": SUBSCRIBE, "group": group })).await;
    let posted = alice.say(&group, "Among us").await;
    let path = entity_path("Note", id_of(&posted));
    q.get(&a, &path).await.expect(200);

    hold_jobs(&a).await;
    alice.remove(GROUP, &group).await;
    q.get(&a, &path).await.expect(404);
    assert!(bob.list("/timelines/home").await.is_empty());
    assert_eq!(bob.collection("User", "bob", "groups").await["total"], 0);
    assert!(traces(&a, &group).await.contains_key("edges"), "one transaction did it all");

    finish_after_a_kill(&mut a).await;
    assert!(!traces(&a, &group).await.contains_key("edges"));
    assert_eq!(traces(&a, "p.test").await, BTreeMap::new());
    assert!(alice.has("Note", &posted).await);
}

#[tokio::test]
async fn a_purge_gets_through_a_note_with_many_links() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    let own = alice.say("public", "Mine").await;
    p.follow(&alice).await;
    p.send(&a, &note("n")).await;
    react(&p, &a, &own, 60).await;
    react(&q, &a, "p.test:n", MANY / 2).await;
    settle(&[&a]).await;

    a.put("/peers/p.test/policy", json!({ "policy": "block" })).await.expect(200);
    a.post("/peers/p.test/purge", json!({})).await.expect(202);
    settle(&[&a]).await;
    // The other instance's reactions still name the note.
    assert_eq!(traces(&a, "p.test").await, [("entities".into(), MANY / 2)].into());
}

#[tokio::test]
async fn pruning_gets_through_a_note_with_many_links() {
    let world = World::new();
    let (mut a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    p.send(&a, &note("n")).await;
    react(&q, &a, "p.test:n", MANY / 2).await;

    a.configure(json!({ "retention.remote_content": "1ms" }));
    a.restart().await;
    eventually("every reaction to go", async || a.list("/entities?author=q.test:pat").await.is_empty()).await;
    assert_eq!(traces(&a, "p.test:n").await, BTreeMap::new());
}

#[tokio::test]
async fn a_busy_users_suspension_counts_at_once_and_may_be_lifted_half_way() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let own = alice.say("public", "Mine").await;
    alice.create(json!({ "type": REACTION, "object": own, "content": "🌱" })).await;
    react(&p, &a, &own, 2 * MANY).await;
    let total = async |a: &Node| a.collection("Note", &own, REACTIONS).await["total"].clone();

    hold_jobs(&a).await;
    // Suspending twice goes two steps, so that lifting it is left half done too.
    for _ in 0..2 {
        a.put("/suspensions/p.test:pat", json!({})).await.expect(204);
        assert_eq!(total(&a).await, 1);
    }
    a.delete("/suspensions/p.test:pat").await.expect(204);
    assert_eq!(total(&a).await, 2 * MANY + 1);
    assert_eq!(traces(&a, "p.test:pat").await["recounts"], 1, "one transaction did it all");
    // The first is not counted again yet, and the last is.
    for id in ["r0".into(), format!("r{}", 2 * MANY - 1)] {
        p.send(&a, &delete(REACTION, &id)).await;
    }
    p.send(&a, &entity(REACTION, json!({ "id": "new", "author": "pat", "object": own, "content": "🍵" }))).await;
    assert_eq!(total(&a).await, 2 * MANY);

    finish_after_a_kill(&mut a).await;
    assert_eq!(total(&a).await, 2 * MANY);
    a.put("/suspensions/p.test:pat", json!({})).await.expect(204);
    settle(&[&a]).await;
    assert_eq!(total(&a).await, 1);
    assert!(!traces(&a, "p.test:pat").await.contains_key("recounts"));
}

#[tokio::test]
async fn a_narrowed_note_takes_all_its_likes_along_at_once() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let own = alice.say("public", "Mine").await;
    let like =
        |number| entity(LIKE, json!({ "id": format!("l{number}"), "author": format!("u{number}"), "liked": own }));
    send_many(&p, &a, MANY, like).await;
    // The last to come, under the last of the names.
    let liker = a.user("zoe").await;
    let last = liker.create(json!({ "type": LIKE, "liked": own })).await;
    p.send(&a, &user("zz")).await;
    p.send(&a, &entity(LIKE, json!({ "id": "last", "author": "zz", "liked": own }))).await;
    let seen_by = async |reader: &User| {
        let likes = reader.collection("User", "p.test:zz", "pub.versia:likes/Likes").await;
        (reader.has(LIKE, &last).await, likes["items"].as_array().unwrap().len(), likes["total"].as_u64().unwrap())
    };
    assert_eq!(seen_by(&bob).await, (true, 1, 1));

    hold_jobs(&a).await;
    alice.edit("Note", &own, json!({ "group": "followers" })).await.expect(200);
    assert_eq!(traces(&a, &own).await["rescopes"], 1, "one transaction did it all");
    assert_eq!((seen_by(&bob).await, seen_by(&alice).await), ((false, 0, 0), (true, 1, 1)));

    finish_after_a_kill(&mut a).await;
    assert_eq!((seen_by(&bob).await, seen_by(&alice).await), ((false, 0, 0), (true, 1, 1)));
    alice.edit("Note", &own, json!({ "group": "public" })).await.expect(200);
    settle(&[&a]).await;
    assert_eq!(seen_by(&bob).await, (true, 1, 1));
    assert!(!traces(&a, &own).await.contains_key("rescopes"));
}
