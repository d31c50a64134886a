//! Backups, moves between databases, and a full disk.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::{
    documents,
    support::{entities::*, *},
};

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
    "users": node.list("/users").await,
    "log": node.list("/moderation/log").await,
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
    node.user_with_password("kim").await;
    let before = snapshot(&node).await;

    for server in then {
        node.cli(&[command, "saved"]).await.success();
        assert_eq!(node.path("saved").metadata().unwrap().permissions().mode() & 0o077, 0);
        node.kill();
        let mut next = Node::prepare_on(&world, "a.test", *server).await;
        next.cli(&["import", node.path("saved").to_str().unwrap()]).await.success();
        next.start_with_token(&node.token).await;
        assert_eq!(snapshot(&next).await, before);
        assert!(Browser::of(&next, "kim").await.is_signed_in().await);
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

const PET: &str = r#"{"required": ["chip"]}"#;

/// A stopped node that has made the full backup `full`, with the token and the id of a document of its own schema.
async fn fully_backed_up(world: &World, server: Option<&str>) -> (Node, String, String) {
    let mut node = Node::prepare_on(world, "a.test", server).await;
    node.start().await;
    fs::create_dir(node.path("data/schemas")).unwrap();
    fs::write(node.path("data/schemas/Pet.json"), PET).unwrap();
    let ines = node.user("ines").await;
    let id = documents::create(&ines, json!({ "schemaRef": "Pet", "data": { "chip": 1 } })).await.unwrap();
    assert!(node.cli(&["backup", "--full", "full"]).await.success().contains("the master key and 1 schema"));
    assert_eq!(node.path("full").metadata().unwrap().permissions().mode() & 0o077, 0);
    node.kill();
    (node, ines.token.clone(), id)
}

async fn restore_fully(from: Option<&str>, to: Option<&str>) {
    let world = World::new();
    let (old, token, id) = fully_backed_up(&world, from).await;
    let mut new = Node::prepare_on(&world, "a.test", to).await;
    new.configure(json!({ "documents.master_key_file": "keys/kept.key" }));
    new.cli(&["import", old.path("full").to_str().unwrap()]).await.success();
    assert_eq!(new.path("keys/kept.key").metadata().unwrap().permissions().mode() & 0o077, 0);
    new.start().await;

    let ines = new.with_token(&token);
    assert_eq!(documents::read(&ines, "list { data }").await.unwrap(), json!([{ "data": { "chip": 1 } }]));
    documents::update(&ines, &id, 1, json!({ "data": {} })).await.unwrap_err();
    documents::update(&ines, &id, 1, json!({ "data": { "chip": 2 } })).await.unwrap();
    new.cli(&["check"]).await.success();
}

#[tokio::test]
async fn a_full_backup_restores_documents_with_their_key_and_schemas() {
    let server = database::server();
    restore_fully(server.as_deref(), server.as_deref()).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_full_backup_is_restored_on_the_other_database() {
    restore_fully(None, Some(&postgres())).await;
    restore_fully(Some(&postgres()), None).await;
}

#[tokio::test]
async fn a_full_backup_is_restored_whole_or_not_at_all_and_replaces_no_file() {
    let world = World::new();
    let (old, ..) = fully_backed_up(&world, database::server().as_deref()).await;
    let whole = fs::read(old.path("full")).unwrap();
    let import = async |node: &Node, bytes: &[u8]| {
        fs::write(node.path("saved"), bytes).unwrap();
        node.cli(&["import", "saved"]).await
    };
    let is_untouched =
        |node: &Node| !node.path("data/master.key").exists() && !node.path("data/schemas/Pet.json").exists();

    let other = Node::prepare(&world, "b.test").await;
    import(&other, &whole).await.fails_with("a.test");
    assert!(is_untouched(&other));

    let new = Node::prepare(&world, "a.test").await;
    let (schema, mut flipped) = (memchr::memmem::find(&whole, PET.as_bytes()).unwrap(), whole.clone());
    flipped[schema + 2] ^= 1;
    for bytes in [&whole[..whole.len() / 2], &whole[..schema - 512], &whole[..schema + 512], &flipped] {
        import(&new, bytes).await.fails_with("damaged or cut off");
        assert!(is_untouched(&new));
    }

    fs::create_dir(new.path("data/schemas")).unwrap();
    for (file, contents) in [("master.key", format!("{}=", "A".repeat(43))), ("schemas/Pet.json", "{}".into())] {
        let path = new.path(&format!("data/{file}"));
        fs::write(&path, &contents).unwrap();
        import(&new, &whole).await.fails_with(file);
        assert_eq!(fs::read_to_string(&path).unwrap(), contents);
        fs::remove_file(path).unwrap();
        assert!(is_untouched(&new));
    }

    fs::copy(old.path("data/master.key"), new.path("data/master.key")).unwrap();
    import(&new, &whole).await.success();
    import(&new, &whole).await.fails_with("already has data");
    assert_eq!(fs::read_to_string(new.path("data/schemas/Pet.json")).unwrap(), PET);
}

#[tokio::test]
async fn without_the_master_key_check_fails_and_no_full_backup_is_made() {
    let (mut node, ..) = fully_backed_up(&World::new(), database::server().as_deref()).await;
    node.start().await;
    let key = node.path("data/master.key");
    node.cli(&["backup", "--full", "--force", "data/master.key"]).await.fails_with("is the master key itself");
    fs::remove_file(node.path("data/schemas/Pet.json")).unwrap();
    assert!(node.cli(&["check"]).await.success().contains("which are missing: Pet"));

    for contents in [Some(format!("{}=", "A".repeat(43))), Some(String::new()), None] {
        contents.map_or_else(|| fs::remove_file(&key), |text| fs::write(&key, text)).unwrap();
        let check = node.cli(&["check"]).await;
        assert!(check.stdout.contains("master.key"), "{check:?}");
        check.fails_with("failed: Master key");
        node.cli(&["backup", "--full", "another"]).await.fails_with("master.key");
        assert!(!node.path("another").exists());
    }
}
