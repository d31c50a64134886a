//! Importing spreadsheets of records.

use http::Method;

use crate::support::{
    Api, Node, Reply, User, Value, With, World, column, eventually, eventually_eq, json,
    records::{Workspace, definition, lab},
    settle,
};

/// Enough for many writes.
const MANY: usize = 6000;

async fn samples(node: &Node) -> (User, String) {
    let fields = json!({
        "label": { "type": "string" }, "mass": { "type": "number", "optional": true },
        "donor": { "type": "string", "optional": true, "sensitive": true },
    });
    let filtering = json!({ "allowedFields": ["mass"], "operators": { "mass": ["equals"] } });
    lab(
        node,
        definition(fields)
            .with(json!({ "data": { "filtering": filtering, "sorting": { "allowedFields": ["label"] } } })),
    )
    .await
}

fn many(count: usize) -> String {
    (0..count).fold("label,mass\n".into(), |file, number| file + &format!("s{number:05},{}\n", number % 1000))
}

/// One in a thousand of [`many`].
async fn sevens(user: &Api, list: &str) -> usize {
    user.list(&format!("{list}?filter[mass][equals]=7&sort=label&limit=2")).await.len()
}

async fn state(user: &Api, list: &str) -> Value {
    user.get(&format!("{list}/imports")).await.expect(200)["items"][0].clone()
}

async fn is_midway(user: &Api, list: &str) -> bool {
    let import = state(user, list).await;
    import["state"] == "running" && import["rows_done"].as_u64() > Some(0)
}

#[tokio::test]
async fn a_file_is_imported_whole_and_audited_or_not_at_all() {
    let node = World::new().node("a.test").await;
    let (ada, list) = samples(&node).await;
    let mut events = ada.events(None).await;
    assert_eq!(ada.import(&list, "", "label,mass\na,1\n,2\n\nc,heavy").await.faults(), ["/3/label", "/5/mass"]);
    let file = "Label;Mass;Donor\nMoss;1,5;Kim\nFern;;";
    assert_eq!(ada.import(&list, "dry_run=true", file).await.expect(200), json!({ "created": 2, "updated": 0 }));
    assert_eq!(ada.list(&list).await.len(), 0);
    ada.import(&list, "", file).await.expect(200);
    let records = ada.list(&list).await;
    assert_eq!((column(&records, "/label"), &records[1]["mass"]), (vec!["Fern".into(), "Moss".into()], &json!(1.5)));
    let id = records[1]["id"].as_str().unwrap();
    let audit = ada.list(&format!("{list}/{id}/audit")).await;
    assert_eq!((&audit[0]["by"], &audit[0]["diff"][0]), (&json!("ada"), &json!({ "op": "add", "path": "/donor" })));
    events.through("created", &format!("a.test:{id}")).await;

    let other = Workspace::new(&node, None).await;
    other.member(&node, "sam", "student", &[]).await.import(&other.list, "", file).await.expect(403);
    ada.import(&other.list, "", file).await.expect(404);
    ada.import(&list, "", "label\n".to_owned() + &"x\n".repeat(200_100)).await.refused(413, "200000 rows");
    assert_eq!(ada.import(&list, "dryrun=true", file).await.faults(), ["/dryrun"]);
}

#[tokio::test]
async fn an_edited_export_changes_its_records_and_their_copies() {
    let world = World::new();
    let (node, peer) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (ada, list) = samples(&node).await;
    let odd = ada.post(&list, json!({ "label": " =1+1\r\n", "mass": 1.125, "donor": "" })).await.expect(201);
    let moss = ada.post(&list, json!({ "label": "Moss", "mass": 2 })).await.expect(201);
    let path = |record: &Value| format!("{list}/{}", record["id"].as_str().unwrap());
    ada.post(&format!("{}/share", path(&moss)), json!({ "to": ["p.test"] })).await.expect(200);
    let export = ada.get(&format!("{list}/export.csv")).await.text();
    let edited = export.replace(r#""Moss",2"#, r#""Peat","#) + ",,Fern,3\n";
    assert_eq!(ada.import(&list, "", edited.clone()).await.expect(200), json!({ "created": 1, "updated": 1 }));
    assert_eq!(ada.get(&path(&odd)).await.expect(200), odd);
    assert_eq!(column(&ada.list(&format!("{list}?sort=-label")).await, "/label")[..2], ["Peat", "Fern"]);
    assert_eq!(
        ada.list(&format!("{}/audit", path(&moss))).await[0]["diff"][1],
        json!({ "op": "remove", "path": "/mass" })
    );
    peer.awaits(json!({ "version": 2, "data": { "label": "Peat" } })).await;

    let stale = ada.import(&list, "", edited).await;
    stale.refused(422, "/2/version: is stale: the record is at version 2, not 1");
    let id = moss["id"].as_str().unwrap();
    assert_eq!(ada.import(&list, "", format!("id,version,mass\n{id},2,1\n{id},2,3")).await.faults(), ["/3/id"]);
    assert_eq!(ada.import(&list, "", format!("id,mass\n{id},1\n7,3")).await.faults(), ["/2/version", "/3/id"]);
}

#[tokio::test]
async fn a_running_import_is_unseen_and_gives_way_to_other_writers() {
    let node = World::new().node("a.test").await;
    let (ada, list) = samples(&node).await;
    let moss = ada.post(&list, json!({ "label": "Moss" })).await.expect(201);
    let id = moss["id"].as_str().unwrap();
    let file = many(MANY).replace("label,mass\n", &format!("label,mass,id,version\nPeat,1,{id},1\n"));
    let interfere = async {
        eventually("the import to be midway", async || is_midway(&ada, &list).await).await;
        assert_eq!((ada.list(&list).await, sevens(&ada, &list).await), (vec![moss.clone()], 0));
        Reply::to(ada.request(Method::PATCH, &format!("{list}/{id}")).json(&json!({ "version": 1, "mass": 9 })))
            .await
            .expect(200);
    };
    tokio::join!(ada.import(&list, "", file), interfere).0.refused(409, "row 2");
    settle(&[&node]).await;
    assert_eq!(
        (column(&ada.list(&list).await, "/label"), &state(&ada, &list).await["state"]),
        (vec!["Moss".into()], &json!("failed"))
    );
}

#[tokio::test]
async fn a_killed_import_leaves_all_or_nothing() {
    let mut node = World::new().node("a.test").await;
    let (ada, list) = samples(&node).await;
    tokio::select! {
        reply = ada.import(&list, "", many(MANY)) => panic!("it was not cut off: {reply:?}"),
        () = eventually("the import to be midway", async || is_midway(&ada, &list).await) => node.kill(),
    }
    node.execute_sql("UPDATE record_imports SET alive_at = 0; UPDATE jobs SET due_at = 0").await;
    node.start().await;
    let ada = node.with_token(&ada.token);
    assert_eq!(ada.list(&list).await.len(), 0);
    eventually_eq("failed", async || state(&ada, &list).await["state"].take()).await;
    settle(&[&node]).await;
    assert_eq!((ada.list(&list).await.len(), sevens(&ada, &list).await), (0, 0));

    ada.import(&list, "", many(2000)).await.expect(200);
    let export = ada.get(&format!("{list}/export.csv")).await.text().replace(r#","s0"#, r#","t0"#);
    let is_accepted = async || {
        let import = state(&ada, &list).await;
        import["id"] == 3
            && import["rows_done"] == 2000
            && ada.get(&format!("{list}/{}", &export.lines().nth(1).unwrap()[1..37])).await.expect(200)["version"] == 2
    };
    tokio::select! {
        reply = ada.import(&list, "", export.clone()) => drop(reply.expect(200)),
        () = eventually("the import to be accepted", is_accepted) => {}
    }
    node.kill();
    node.start().await;
    let records = node.with_token(&ada.token).list(&format!("{list}?limit=200")).await;
    assert!(records.len() == 2000 && records.iter().all(|it| it["version"] == 2 && it["label"].as_str() > Some("t")));
}

#[tokio::test]
async fn a_filtered_list_keeps_its_order_where_sort_keys_start_alike() {
    let node = World::new().node("a.test").await;
    let (ada, list) = samples(&node).await;
    let label = |number: usize| format!("{}{:02}", ["a", "the same long start ", "z"][number % 3], number * 7 % 20);
    let file =
        (0..60).fold("label,mass\n".to_owned(), |file, number| file + &format!("{},{}\n", label(number), number % 2));
    ada.import(&list, "", file).await.expect(200);
    for sort in ["label", "-label"] {
        let mut expected = ada.list(&format!("{list}?sort={sort}")).await;
        expected.retain(|record| record["mass"] == 1);
        assert_eq!(
            (ada.list(&format!("{list}?sort={sort}&filter[mass][equals]=1&limit=4")).await, 30),
            (expected.clone(), expected.len())
        );
    }
}
