//! The event stream's ids across restores and pruning, and its limit.

use std::fs;

use futures_util::future::join_all;
use http::Method;

use crate::support::{
    database::{self, Postgres},
    *,
};

/// Posts a note, and returns its reference and the id of its event.
async fn post(node: &Node) -> (String, String) {
    let mut events = node.events(None).await;
    let note = node.create(json!({ "type": "Note", "author": "alice", "group": "public" })).await;
    let id = events.through("created", &note).await.pop().unwrap().id;
    (note, id)
}

/// What a reader gets from `after` up to the note `last`: the references, and `missed`.
async fn resumed(node: &Node, after: &str, last: &str) -> Vec<String> {
    let events = node.events(Some(after)).await.through("created", last).await;
    events.iter().map(|event| event.data["reference"].as_str().unwrap_or(&event.name).to_owned()).collect()
}

/// `restore` takes the node back to where `save` found it.
async fn resume_after(mut node: Node, save: impl AsyncFn(&mut Node), restore: impl AsyncFn(&mut Node)) {
    node.start().await;
    node.user("alice").await;
    let (_, saved) = post(&node).await;
    node.stop().await;
    save(&mut node).await;
    node.start().await;
    let (_, undone) = post(&node).await;
    node.stop().await;
    restore(&mut node).await;
    node.start().await;
    assert_eq!(node.events(Some(&undone)).await.next().await.unwrap().name, "missed");

    let ((first, first_id), (second, _)) = (post(&node).await, post(&node).await);
    assert_eq!(resumed(&node, &undone, &second).await, ["missed", &first, &second]);
    assert_eq!(resumed(&node, &saved, &second).await, [first.as_str(), &second]);
    assert_eq!(resumed(&node, &first_id, &second).await, [second]);
}

#[tokio::test]
async fn a_reader_is_told_when_an_import_has_undone_its_last_event() {
    for command in ["backup", "export"] {
        let world = World::new();
        let empty = match database::server() {
            Some(server) => Some(Postgres::create(&server).await),
            None => None,
        };
        let save = async |node: &mut Node| drop(node.cli(&[command, "saved"]).await.success());
        let restore = async |node: &mut Node| {
            fs::remove_dir_all(node.path("data")).unwrap();
            node.configure(json!({ "database.url": empty.as_ref().map(|database| &database.url) }));
            node.cli(&["import", "saved"]).await.success();
        };
        resume_after(Node::prepare(&world, "a.test").await, save, restore).await;
    }
}

#[tokio::test]
async fn a_reader_is_told_when_the_sqlite_files_were_copied_back() {
    let world = World::new();
    let save = async |node: &mut Node| {
        run(cli::isolated("cp").arg("-R").args([node.path("data"), node.path("saved")]), b"").await.success();
    };
    let restore = async |node: &mut Node| {
        fs::remove_dir_all(node.path("data")).unwrap();
        fs::rename(node.path("saved"), node.path("data")).unwrap();
    };
    resume_after(Node::prepare_on(&world, "a.test", None).await, save, restore).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_reader_is_told_when_a_postgres_dump_was_restored() {
    let (world, server) = (World::new(), database::server().expect("TEST_POSTGRES_URL"));
    let (original, copy) = tokio::join!(Postgres::create(&server), Postgres::create(&server));
    let mut node = Node::prepare_on(&world, "a.test", None).await;
    node.configure(json!({ "database.url": original.url }));
    let restore = async |node: &mut Node| node.configure(json!({ "database.url": copy.url }));
    resume_after(node, async |_| copy.copy_from(&original).await, restore).await;
}

#[tokio::test]
async fn only_a_reader_from_before_the_pruned_events_has_missed_any() {
    let world = World::new();
    let mut a = world.node("a.test").await;
    a.user("alice").await;
    let ((_, older), (_, newer), (latest, _)) = (post(&a).await, post(&a).await, post(&a).await);
    a.configure(json!({ "retention.events": "1ms" }));
    a.restart().await;

    eventually_eq(["missed", &latest], async || resumed(&a, &older, &latest).await).await;
    assert_eq!(resumed(&a, &newer, &latest).await, [latest]);
}

#[tokio::test]
async fn ids_rise_though_the_clock_is_behind_them_and_a_long_log_is_read_whole() {
    let world = World::new();
    let a = world.node("a.test").await;
    let alice = a.user("alice").await;
    let ahead = (1_i64 << 52).to_string();
    a.execute_sql(&format!("UPDATE events SET id = {ahead}")).await;
    let mut notes = join_all((0..300).map(|_| alice.say("public", "Many"))).await;
    let (last, _) = post(&a).await;

    let mut seen = resumed(&a, &ahead, &last).await;
    notes.push(last);
    notes.sort();
    seen.sort();
    assert_eq!(seen, notes);
}

#[tokio::test]
async fn a_user_has_only_so_many_streams_whatever_their_tokens() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "limits.event_streams": 2 })).await;
    let (alice, ann) = (a.user("alice").await, a.user("ann").await);
    let token = async |holder| a.with_token(a.post("/tokens", holder).await.expect(201)["token"].as_str().unwrap());
    let (alices_other, other_administrator) = (token(json!({ "user": "alice" })).await, token(json!({})).await);

    for (one, same) in [(&*alice, &alices_other), (&a, &a)] {
        let (closed, _open) = (one.events(None).await, same.events(None).await);
        one.get("/events").await.refused(429, "open event streams: the limit is 2");
        tokio::join!(ann.events(None), other_administrator.events(None));

        drop(closed);
        eventually_eq(200, async || one.request(Method::GET, "/events").send().await.unwrap().status()).await;
    }
}
