//! The command line, and what it makes of a person's mistakes.

use std::{fs, os::unix::fs::PermissionsExt};

use tempfile::TempDir;

use crate::support::{entities::*, *};

/// The same text as other editors save it.
fn encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        text.replace('\n', "\r\n").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
    ]
}

#[tokio::test]
async fn the_demo_runs_to_its_end() {
    let shown = run(&mut program(&["demo", "--exit"]), b"").await.success();
    for step in ["follow", "post", "reply", "fetch", "delete", "like", "poll", "group"] {
        assert!(shown.lines().any(|line| line.trim_start().starts_with(step)), "no {step} in {shown}");
    }
}

#[tokio::test]
async fn init_writes_a_working_configuration_and_never_overwrites_one() {
    let folder = TempDir::new().unwrap();
    let cli = async |arguments: &[&str]| run(program(arguments).current_dir(folder.path()), b"").await;

    cli(&["token", "list"]).await.fails_with("versia-node init");
    cli(&["init", "--domain", "a.test"]).await.success();
    assert_eq!(cli(&["token", "create"]).await.success().lines().count(), 1);
    cli(&["init", "--domain", "b.test"]).await.fails_with("already exists");
}

#[tokio::test]
async fn an_entity_reads_the_same_in_any_encoding() {
    let entity = note("n").with(json!({ "content": text("Grüße 👋") }));
    let pretty = serde_json::to_string_pretty(&entity).unwrap();
    let canonical = run(&mut program(&["entity", "canonicalize"]), pretty.as_bytes()).await.success();
    assert!(canonical.starts_with(r#"{"attachments":[],"author":"pat","#) && canonical.contains("Grüße 👋"));

    for bytes in encodings(&pretty) {
        assert_eq!(run(&mut program(&["entity", "validate"]), &bytes).await.success(), "valid Note");
        assert_eq!(run(&mut program(&["entity", "canonicalize"]), &bytes).await.success(), canonical);
    }
    let faulty = entity.with(json!({ "author": 1, "mentions": {} })).to_string();
    let output = run(&mut program(&["entity", "validate"]), faulty.as_bytes()).await;
    assert!(output.code == Some(1) && output.stderr.contains("/author") && output.stderr.contains("/mentions"));
}

#[tokio::test]
async fn a_configuration_reads_the_same_in_any_encoding() {
    let world = World::new();
    let a = Node::prepare(&world, "a.test").await;
    let token = a.cli(&["token", "create", "--label", "first"]).await.success();

    for bytes in encodings(&fs::read_to_string(a.path("config.toml")).unwrap()) {
        fs::write(a.path("config.toml"), bytes).unwrap();
        let listed = a.cli(&["token", "list"]).await.success();
        assert!(listed.ends_with("first") && !listed.contains(&token), "{listed}");
    }
}

#[tokio::test]
async fn fetch_prints_a_verified_entity() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let note = b.user("bob").await.say("public", "Hello").await;

    let printed = |output: Output| serde_json::from_str::<Value>(&output.success()).ok();
    assert_eq!(printed(a.cli(&["fetch", "@bob@b.test"]).await), b.entity("User", "bob").await);
    assert_eq!(printed(a.cli(&["fetch", "Note", &note]).await), b.entity("Note", &note).await);
    a.cli(&["fetch", "Note", "b.test:absent"]).await.fails_with("no such thing");
}

#[tokio::test]
async fn a_wrong_setting_is_named() {
    let world = World::new();
    let mut a = Node::prepare(&world, "a.test").await;

    let mut overridden = program(&["serve"]);
    overridden.current_dir(a.path("")).env("VERSIA_FEDERATION__RETRY_DELAY", "soon");
    run(&mut overridden, b"").await.fails_with("VERSIA_FEDERATION__RETRY_DELAY");
    a.configure(json!({ "http.lisen": "127.0.0.1:1" }));
    a.cli(&["serve"]).await.fails_with("unknown key `http.lisen`");
}

#[tokio::test]
async fn a_port_in_use_is_named() {
    let world = World::new();
    let a = Node::prepare(&world, "a.test").await;
    let _taken = world.port("a.test").listen();

    a.cli(&["serve"]).await.fails_with(&format!("cannot listen on {}", a.address()));
}

#[tokio::test]
async fn an_unusable_certificate_is_named() {
    let world = World::new();
    let a = Node::prepare(&world, "a.test").await;

    fs::write(a.path("leaf.key"), world.authority.issue("a.test").key).unwrap();
    a.cli(&["serve"]).await.fails_with("not a usable pair");
    fs::write(a.path("leaf.pem"), "not a certificate").unwrap();
    a.cli(&["serve"]).await.fails_with("leaf.pem holds no PEM certificate");
    fs::remove_file(a.path("leaf.pem")).unwrap();
    a.cli(&["serve"]).await.fails_with("cannot read leaf.pem");
}

#[tokio::test]
async fn a_database_of_another_domain_or_a_newer_release_is_refused() {
    let world = World::new();
    let mut a = Node::prepare(&world, "a.test").await;
    a.cli(&["token", "create"]).await.success();

    a.configure(json!({ "instance.domain": "b.test" }));
    a.cli(&["serve"]).await.fails_with("belongs to a.test");
    a.configure(json!({ "instance.domain": "a.test" }));
    a.execute_sql("INSERT INTO seaql_migrations (version, applied_at) VALUES ('m9999_future', 0)").await;
    a.cli(&["serve"]).await.fails_with("newer release");
}

#[tokio::test]
async fn a_lost_key_is_never_silently_replaced() {
    let world = World::new();
    let a = Node::prepare_on(&world, "a.test", None).await;
    a.cli(&["token", "create"]).await.success();

    a.execute_sql("DELETE FROM settings WHERE name = 'private_key'").await;
    a.cli(&["serve"]).await.fails_with("missing or damaged");
    for name in ["node.db", "node.db-wal", "node.db-shm"].iter().map(|name| a.path("data").join(name)) {
        if name.exists() {
            fs::remove_file(name).unwrap();
        }
    }
    for _ in 0..2 {
        a.cli(&["serve"]).await.fails_with("has run before");
    }
}

#[tokio::test]
async fn the_data_folder_is_for_the_nodes_user_alone() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "tls.mode": "self-signed" })).await;
    a.user("alice").await;

    let files: Vec<_> = fs::read_dir(a.path("data")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.contains(&a.path("data/self-signed.key")));
    for path in files.iter().chain([&a.path("data")]) {
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0, "{}", path.display());
    }
}

#[tokio::test]
async fn check_trusts_the_nodes_own_self_signed_certificate_and_no_other() {
    let (world, settings) = (World::new(), json!({ "tls.mode": "self-signed" }));
    let (a, _b) = tokio::join!(world.node_with("a.test", settings.clone()), world.node_with("b.test", settings));
    let report = a.cli(&["check"]).await.success();
    assert!(report.contains("peers do not trust") && report.contains("ok      Path"), "{report}");
    a.cli(&["check", "b.test"]).await.fails_with("failed: TLS");
}
