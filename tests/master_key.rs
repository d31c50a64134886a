//! Replacing the master key.

use std::fs;

use crate::{
    documents::{anything, create, read, refused},
    support::{Api, Node, World, json},
};

async fn opens(owner: &Api, id: &str) {
    assert_eq!(read(owner, &format!("get(id: {id}) {{ data }}")).await.unwrap(), json!({ "data": 1 }));
}

fn key(node: &Node) -> String {
    fs::read_to_string(node.path("data/master.key")).unwrap()
}

#[tokio::test]
async fn a_rotation_keeps_the_old_key_for_earlier_backups() {
    let world = World::new();
    let mut node = world.node("a.test").await;
    assert!(node.cli(&["key", "rotate-master"]).await.success().contains("no master key yet"));
    let ines = node.user("ines").await;
    let id = create(&ines, anything(json!(1))).await.unwrap();
    let (old, backup) = (key(&node), node.path("before"));
    node.cli(&["backup", "before"]).await.success();
    let said = node.cli(&["key", "rotate-master"]).await.success();
    assert_ne!(key(&node), old);
    opens(&ines, &id).await;
    let dated = said.split_once("old key, ").unwrap().1.split_once(',').unwrap().0;
    assert_eq!(fs::read_to_string(node.path(dated)).unwrap(), old);

    node.stop().await;
    let mut restored = Node::prepare(&world, "a.test").await;
    restored.configure(json!({ "documents.master_key_file": node.path(dated) }));
    restored.cli(&["import", backup.to_str().unwrap()]).await.success();
    restored.start().await;
    opens(&restored.with_token(&ines.token), &id).await;
}

#[tokio::test]
async fn a_process_with_a_stale_key_seals_nothing_until_it_has_the_new_one() {
    let mut node = World::new().node("a.test").await;
    let (ines, jo) = (node.user("ines").await, node.user("jo").await);
    let id = create(&ines, anything(json!(1))).await.unwrap();
    // As on another machine, the command has a copy of the file.
    fs::copy(node.path("data/master.key"), node.path("other.key")).unwrap();
    node.configure(json!({ "documents.master_key_file": "other.key" }));
    node.cli(&["key", "rotate-master"]).await.success();
    for user in [&ines, &jo] {
        refused(create(user, anything(json!(2))).await, "stale");
    }
    assert!(node.log().contains("rotate-master"));
    fs::copy(node.path("other.key"), node.path("data/master.key")).unwrap();
    opens(&ines, &id).await;
    opens(&jo, &create(&jo, anything(json!(1))).await.unwrap()).await;
}

#[tokio::test]
async fn a_rotation_that_was_cut_off_loses_nothing_and_is_finished() {
    let mut node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let id = create(&ines, anything(json!(1))).await.unwrap();
    let old = key(&node);
    // The database refuses the rewrapping, and the files are then put back to how they were before their renaming.
    let (refuse, allow) = match crate::support::database::server() {
        Some(_) => (
            "ALTER TABLE vaults ADD CONSTRAINT halt CHECK (FALSE) NOT VALID",
            "ALTER TABLE vaults DROP CONSTRAINT halt",
        ),
        None => {
            ("CREATE TRIGGER halt BEFORE UPDATE ON vaults BEGIN SELECT RAISE(ABORT, 'halt'); END", "DROP TRIGGER halt")
        }
    };
    node.execute_sql(refuse).await;
    node.cli(&["key", "rotate-master"]).await.fails_with("halt");
    node.execute_sql(allow).await;
    opens(&ines, &id).await;
    let new = key(&node);
    fs::rename(node.path("data/master.key"), node.path("data/master.key.new")).unwrap();
    fs::write(node.path("data/master.key"), &old).unwrap();
    node.restart().await;
    let ines = node.with_token(&ines.token);
    opens(&ines, &id).await;
    node.cli(&["backup", "--full", "midway"]).await.success();

    assert!(node.cli(&["key", "rotate-master"]).await.success().contains("cut off"));
    assert!(key(&node) == new && new != old && !node.path("data/master.key.new").exists());
    node.cli(&["key", "rotate-master"]).await.success();
    opens(&ines, &id).await;
}
