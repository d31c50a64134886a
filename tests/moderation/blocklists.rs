//! Importing and exporting blocklists.

use std::fs;

use http::Method;

use super::set_policy;
use crate::support::{entities::*, *};

async fn import(node: &Node, list: String) -> Value {
    Reply::to(node.request(Method::POST, "/blocklist").body(list)).await.expect(200)
}

#[tokio::test]
async fn an_imported_blocklist_takes_effect_while_serving_and_exports_again() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), Node::prepare(&world, "b.test"), world.peer("p.test"));
    let list = "\u{feff}severity;domain\r\nsuspend;*.p.test\r\nsilence;q.test\r\nsuspend;hid*en.test\r\n";
    fs::write(a.path("list.csv"), list).unwrap();

    let rehearsal = a.cli(&["blocklist", "import", "--dry-run", "list.csv"]).await;
    assert!(rehearsal.stderr.contains("line 4: skipped"), "{rehearsal:?}");
    assert!(rehearsal.success().contains("2 would be set"));
    a.get("/peers/p.test/policy").await.expect(404);

    a.cli(&["blocklist", "import", "list.csv"]).await.success();
    eventually_eq(403, async || p.offer(&a, &note("n")).await.status).await;
    assert_eq!(a.get("/peers/q.test/policy").await.expect(200)["policy"], "limit");

    let exported = a.cli(&["blocklist", "export"]).await.success();
    assert!(exported.starts_with("#domain,#severity") && exported.lines().count() == 3, "{exported}");
    fs::write(b.path("list.csv"), &exported).unwrap();
    b.cli(&["blocklist", "import", "list.csv"]).await.success();
    assert_eq!(b.cli(&["blocklist", "export"]).await.success(), exported);
}

#[tokio::test]
async fn a_long_list_goes_in_batches_and_means_the_same() {
    let world = World::new();
    let (a, p, sub) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("sub.p.test"));
    let alice = a.user("alice").await;
    for peer in [&p, &sub] {
        peer.send(&a, &note("n")).await;
    }
    set_policy(&a, "d7.test", "allow").await;
    let others: String = (0..26_000).map(|number| format!("d{number}.test,suspend\n")).collect();
    let list = format!("p.test,suspend\n{others}sub.p.test,silence\nq.test,suspend,,,{}\n", "long ".repeat(3000));

    let commits = async || a.metrics().await["versia_store_commits_total"];
    let (before, answer) = (commits().await, import(&a, list.clone()).await);
    assert!(commits().await - before > 50);
    assert_eq!(
        [answer["changes"].as_array().unwrap().len().into(), answer["changes_left_out"].clone()],
        [25_000, 1001]
    );
    assert_eq!(answer["changes"][0]["domain"], "p.test");
    assert_eq!(column(answer["skipped"].as_array().unwrap(), "/text"), ["d7.test", "q.test"]);
    assert_eq!([alice.has("Note", "p.test:n").await, alice.has("Note", "sub.p.test:n").await], [false, true]);
    assert_eq!(import(&a, list).await["unchanged"], 26_001);
}

#[tokio::test]
async fn a_process_that_has_missed_many_changes_reads_all_policies_again() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let forgotten =
        "INSERT INTO policies (domain, policy, comment, created_at) SELECT 'p.test', 'block', comment, 0 FROM policies;
        UPDATE settings SET value = '5000' WHERE name = 'revision'";
    set_policy(&a, "q.test", "limit").await;
    a.execute_sql(forgotten).await;
    eventually_eq(403, async || p.offer(&a, &note("n")).await.status).await;
}

#[tokio::test]
async fn a_process_follows_a_database_that_has_gone_back_in_time() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    for policy in ["allow", "limit", "block"] {
        set_policy(&a, "p.test", policy).await;
    }
    let restored = "DELETE FROM policies; DELETE FROM policy_changes; DELETE FROM settings WHERE name = 'revision'";
    a.execute_sql(restored).await;
    eventually_eq(202, async || p.offer(&a, &note("n")).await.status).await;
    set_policy(&a, "p.test", "block").await;
    p.offer(&a, &note("n")).await.expect(403);
}

#[tokio::test]
async fn a_wrong_file_gets_a_short_answer_and_an_empty_one_a_warning() {
    let world = World::new();
    let a = world.node("a.test").await;
    for wrong in ["1\n".repeat(5000), format!("[{}1]", "1,".repeat(4999))] {
        fs::write(a.path("wrong"), &wrong).unwrap();
        let answer = import(&a, wrong).await;
        assert_eq!([&answer["skipped"][199]["line"], &answer["skipped_left_out"]], [200, 4800]);

        let Output { code, stderr, .. } = a.cli(&["blocklist", "import", "wrong"]).await;
        assert!(code == Some(1) && stderr.lines().count() == 202 && stderr.contains("4800 more"), "{stderr}");
    }
    for empty in ["", " \n# nothing\n", "#domain,#severity\n", "[]", r#"{"blocks":{}}"#] {
        fs::write(a.path("empty"), empty).unwrap();
        assert!(import(&a, empty.into()).await["warning"].as_str().unwrap().contains("empty"));
        assert!(a.cli(&["blocklist", "import", "empty"]).await.stderr.starts_with("warning: the list is empty"));
    }
}
