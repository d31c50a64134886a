//! Backups, moves between databases, and a full disk.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::{entities::*, *};

fn postgres() -> String {
    database::server().expect("TEST_POSTGRES_URL")
}

async fn snapshot(node: &Node) -> Value {
    json!({
        "metadata": node.visit("/.versia/v0.6/instance").await.expect(200),
        "entities": node.list("/entities").await,
        "timeline": node.list("/timelines/public").await,
        "followers": node.members("User", "alice", "followers").await,
        "policy": node.get("/peers/r.test/policy").await.expect(200),
        "tokens": node.list("/tokens").await,
    })
}

/// Saves a serving node with `command`, restores it on each server in turn, and has it carry on on the last.
async fn move_a_node(command: &str, first: Option<&str>, then: &[Option<&str>]) {
    let world = World::new();
    let (mut node, p) = tokio::join!(Node::prepare_on(&world, "a.test", first), world.peer("p.test"));
    node.start().await;
    let alice = node.user("alice").await;
    p.follow(&alice).await;
    p.send(&node, &note("odd").with(json!({ "content": text("a\u{0}b 🎲") }))).await;
    p.send(&node, &delete("Note", "deleted")).await;
    node.put("/peers/r.test/policy", json!({ "policy": "block", "comment": "Spam" })).await.expect(200);
    settle(&[&node]).await;
    let queued = alice.note(json!({ "mentions": ["q.test:pat"] })).await;
    let before = snapshot(&node).await;

    for server in then {
        node.cli(&[command, "saved"]).await.success();
        assert_eq!(node.path("saved").metadata().unwrap().permissions().mode() & 0o077, 0);
        node.kill();
        let mut next = Node::prepare_on(&world, "a.test", *server).await;
        next.cli(&["import", node.path("saved").to_str().unwrap()]).await.success();
        next.start_with_token(&node.token).await;
        assert_eq!(snapshot(&next).await, before);
        node = next;
    }

    let q = world.peer("q.test").await;
    q.send(&node, &user("pat")).await;
    q.awaits(json!({ "id": id_of(&queued) })).await;
    p.send(&node, &note("deleted")).await;
    assert!(!node.has("Note", "p.test:deleted").await);
    node.with_token(&alice.token).create(json!({ "type": "Note", "id": "new", "group": "followers" })).await;
    p.awaits(json!({ "id": "new" })).await;
}

#[tokio::test]
async fn a_backup_restores_the_whole_node() {
    let server = database::server();
    move_a_node("backup", server.as_deref(), &[server.as_deref()]).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_export_moves_a_node_to_postgres_and_back() {
    move_a_node("export", None, &[Some(&postgres()), None]).await;
}

#[tokio::test]
async fn a_cut_off_or_damaged_file_is_refused_and_leaves_the_target_empty() {
    let world = World::new();
    let mut source = world.node("a.test").await;
    let note = source.user("alice").await.say("public", "Keep me").await;
    for command in ["export", "backup"] {
        source.cli(&[command, command]).await.success();
    }
    source.cli(&["export", "export"]).await.fails_with("already exists");
    source.cli(&["import", "export"]).await.fails_with("nothing was imported");
    source.kill();
    let (export, backup) = (fs::read(source.path("export")).unwrap(), fs::read(source.path("backup")).unwrap());
    let mut flipped = export.clone();
    flipped[export.len() / 2] ^= 0x10;

    let mut target = Node::prepare(&world, "a.test").await;
    for bytes in [&export[..export.len() / 2], &export[..export.len() - 1], &flipped, &backup[..backup.len() / 2], b""]
    {
        fs::write(target.path("broken"), bytes).unwrap();
        target.cli(&["import", "broken"]).await.fails_with("nothing was imported");
    }
    let whole = source.path("export").display().to_string();
    Node::prepare(&world, "b.test").await.cli(&["import", &whole]).await.fails_with("a.test");
    target.cli(&["import", &whole]).await.success();
    target.start_with_token(&source.token).await;
    assert_eq!(target.text_of(&note).await.unwrap(), "Keep me");
}

/// A limit on the size of files stands in for the disk: with SIGXFSZ ignored, writes beyond it fail.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_gives_503_and_loses_nothing_that_was_acknowledged() {
    let world = World::new();
    let (mut a, p) = tokio::join!(Node::prepare_on(&world, "a.test", None), world.peer("p.test"));
    let mut command = cli::isolated("sh");
    command.args(["-c", r#"trap '' XFSZ; exec "$0" serve"#, cli::BINARY]);
    a.spawn(command);
    a.ready().await;
    let limit_files = async |size: &str| {
        run(cli::isolated("prlimit").args(["--pid", &a.pid(), &format!("--fsize={size}:")]), b"").await.success()
    };
    let large = |id: &str| note(id).with(json!({ "content": text(&"x".repeat(100_000)) }));

    limit_files("3000000").await;
    let mut acknowledged = Vec::new();
    let refusal = loop {
        let id = format!("n{}", acknowledged.len());
        let reply = p.offer(&a, &large(&id)).await;
        if reply.status != 202 || acknowledged.len() == 100 {
            break reply;
        }
        acknowledged.insert(0, format!("p.test:{id}"));
    };
    refusal.expect(503);
    assert!(refusal.headers.contains_key("retry-after") && !acknowledged.is_empty());
    assert_eq!(a.references("/entities?type=Note").await, acknowledged);

    limit_files("unlimited").await;
    p.send(&a, &large("after")).await;
    acknowledged.insert(0, "p.test:after".into());
    a.kill();
    a.start().await;
    assert_eq!(a.references("/entities?type=Note").await, acknowledged);
}
