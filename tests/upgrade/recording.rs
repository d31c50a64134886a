//! Writes a release's files: `RECORD_RELEASE=VERSION TEST_POSTGRES_URL=… cargo test --test e2e upgrade::recording`.

use std::{fs, path::Path};

use sha2::{Digest, Sha256};

use super::{interface, population, released};
use crate::support::*;

/// A line for each migration, oldest first.
pub fn migration_hashes() -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../migrations/src");
    let mut scripts: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    scripts.retain(|path| path.extension().is_some_and(|extension| extension == "sql"));
    scripts.sort();
    let line = |path: &Path| {
        let hash: String = Sha256::digest(fs::read(path).unwrap()).iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{hash}  {}\n", path.file_name().unwrap().display())
    };
    scripts.iter().map(|path| line(path)).collect()
}

#[tokio::test]
async fn what_this_build_stores_is_read_back_after_a_restart() {
    let world = World::new();
    let (mut node, p) = tokio::join!(Node::prepare_on(&world, "a.test", None), world.peer("p.test"));
    node.start().await;
    let recorded = population::fill(&world, &node, &p).await;
    node.restart().await;
    assert_eq!(recorded.losses(&node, &p).await, [""; 0]);

    let Ok(version) = std::env::var("RECORD_RELEASE") else { return };
    let file = |name| released(&version, name);
    fs::create_dir_all(file("")).unwrap();
    fs::write(file("answers.json"), serde_json::to_string_pretty(&recorded).unwrap()).unwrap();
    fs::write(file("interface.txt"), interface::names(&mut node).await.join("\n") + "\n").unwrap();
    fs::write(file("migrations.sha256"), migration_hashes()).unwrap();
    node.stop().await;
    node.cli(&["backup", file("backup").to_str().unwrap()]).await.success();
    node.cli(&["export", file("export").to_str().unwrap()]).await.success();
    node.execute_sql("PRAGMA wal_checkpoint(TRUNCATE)").await;
    for name in ["node.db", "master.key"] {
        fs::copy(node.path("data").join(name), file(name)).unwrap();
    }

    let database = database::Postgres::create(&database::server().expect("TEST_POSTGRES_URL")).await;
    let mut moved = Node::prepare_on(&world, "a.test", None).await;
    moved.configure(json!({ "database.url": database.url }));
    moved.cli(&["import", file("export").to_str().unwrap()]).await.success();
    let dump = run(cli::isolated("pg_dump").args(["--no-owner", "--inserts", &database.url]), b"").await.success();
    // Without comments, and without the commands that only psql knows.
    let is_sql = |line: &&str| !(line.is_empty() || line.starts_with("--") || line.starts_with('\\'));
    fs::write(file("postgres.sql"), dump.lines().filter(is_sql).collect::<Vec<_>>().join("\n") + "\n").unwrap();
}
