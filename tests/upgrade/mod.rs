//! What a release promises: that what it stored opens whole, and that its routes, flags and keys stay.
//!
//! `tests/released/` holds what each release wrote. Those files never change.

mod interface;
mod population;
mod recording;

use std::{fs, path::PathBuf};

use population::Recorded;

use crate::support::{entities::*, *};

const RELEASE: &str = "0.1.0";

fn released(version: &str, file: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../tests/released", version, file].iter().collect()
}

/// How the released data gets into a node.
enum Way {
    /// The database itself, which the node migrates.
    InPlace,
    Import(&'static str),
}

/// Starts a node on the release's data, and returns it with what the release answered.
async fn take_over(world: &World, way: Way) -> (Node, Recorded) {
    let mut node = Node::prepare(world, "a.test").await;
    // The data grows older with every run.
    for kept in ["remote_content", "tombstones", "events", "deliveries"] {
        node.configure(json!({ format!("retention.{kept}"): "0s" }));
    }
    fs::create_dir(node.path("data")).unwrap();
    fs::copy(released(RELEASE, "master.key"), node.path("data/master.key")).unwrap();
    match way {
        Way::InPlace if database::server().is_some() => {
            node.execute_sql(&fs::read_to_string(released(RELEASE, "postgres.sql")).unwrap()).await;
        }
        Way::InPlace => drop(fs::copy(released(RELEASE, "node.db"), node.path("data/node.db")).unwrap()),
        Way::Import(file) => {
            drop(node.cli(&["import", released(RELEASE, file).to_str().unwrap()]).await.success());
        }
    }
    let recorded: Recorded = serde_json::from_slice(&fs::read(released(RELEASE, "answers.json")).unwrap()).unwrap();
    node.start_with_token(&recorded.tokens["operator"]).await;
    (node, recorded)
}

async fn opens_whole(way: Way) {
    let world = World::new();
    let (p, q) = tokio::join!(world.peer("p.test"), world.peer("q.test"));
    let (node, recorded) = take_over(&world, way).await;
    q.awaits(json!({ "id": "waiting" })).await;
    p.send(&node, &note("deleted")).await;
    settle(&[&node]).await;
    assert_eq!(recorded.losses(&node, &p).await, [""; 0]);

    // The release showed a direct note of the reference server to its author's followers.
    let rita = node.with_token(&recorded.tokens["rita"]);
    eventually_eq(["r.test:for-followers"], async || rita.references("/timelines/home").await).await;
    assert!(!rita.has("Note", "r.test:direct").await && node.has("Note", "r.test:direct").await);

    // What the release stored has been indexed since.
    let found = rita.get("/search?q=followers").await.expect(200);
    let found = column(found["notes"].as_array().unwrap(), "/reference");
    assert!(found.contains(&"r.test:for-followers".into()), "{found:?}");

    // It goes on from there: old entities and records can be changed, and their copies follow.
    let alice = node.with_token(&recorded.tokens["alice"]);
    alice.edit("Note", "public", json!({ "content": text("Edited") })).await.expect(200);
    p.awaits(json!({ "id": "public", "content": text("Edited") })).await;
    let events = node.events(Some("1")).await.through("created", &alice.create(json!({ "type": "Note" })).await).await;
    assert_eq!(events[0].id, "2");
    alice.edit("Note", "lax", json!({ "subject": "Edited" })).await.expect(200);
    let change = json!({ "version": 2, "label": "Edited" });
    let request = node.with_token(&recorded.tokens["ada"]).request(http::Method::PATCH, &recorded.shared_record);
    Reply::to(request.json(&change)).await.expect(200);
    p.awaits(json!({ "id": recorded.shared_record.rsplit('/').next(), "version": 3 })).await;
}

#[tokio::test]
async fn a_released_database_opens_whole() {
    opens_whole(Way::InPlace).await;
}

#[tokio::test]
async fn a_released_backup_is_restored_whole() {
    opens_whole(Way::Import("backup")).await;
}

/// A backup of PostgreSQL is an export, too.
#[tokio::test]
async fn a_released_export_is_imported_whole() {
    opens_whole(Way::Import("export")).await;
}

#[test]
fn released_migrations_are_unchanged() {
    let recorded = fs::read_to_string(released(RELEASE, "migrations.sha256")).unwrap();
    let current = recording::migration_hashes();
    assert!(!recorded.is_empty() && current.starts_with(&recorded), "{current}");
}
