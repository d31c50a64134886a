//! Importing and exporting a user's own data.

use std::{collections::BTreeMap, io::Read};

use reqwest::Method;

use crate::support::{entities::*, *};

const KINDS: [&str; 6] = ["follows", "blocks", "mutes", "domain_blocks", "lists", "bookmarks"];

async fn upload(user: &User, kind: &str, file: impl Into<Vec<u8>>) -> Reply {
    Reply::to(user.request(Method::POST, &format!("/imports?kind={kind}")).body(file.into())).await
}

/// Returns the rows that failed, once all are through.
async fn import(user: &User, kind: &str, file: impl Into<Vec<u8>>) -> Vec<Value> {
    let path = format!("/imports/{}", upload(user, kind, file).await.expect(202)["id"]);
    eventually_eq(0, async || user.get(&path).await.expect(200)["waiting"].clone()).await;
    user.list(&format!("{path}/failures?limit=1")).await
}

async fn export(user: &User, kind: &str) -> String {
    user.get(&format!("/export/{kind}")).await.text()
}

#[tokio::test]
async fn what_one_node_exports_another_imports() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (alice, friend, pest, loud) =
        (a.user("alice").await, a.user("friend").await, a.user("pest").await, a.user("loud").await);
    alice.follow(&friend).await;
    alice.choose(&format!("/blocks/{}", pest.reference)).await;
    alice.put(&format!("/mutes/{}", loud.reference), json!({ "notifies": true })).await.expect(204);
    alice.choose("/domain_blocks/q.test").await;
    let list = alice.post("/lists", json!({ "title": "=Thé, \"etc\"" })).await.expect(201)["id"].clone();
    alice.choose(&format!("/lists/{list}/members/{}", friend.reference)).await;
    alice.choose(&format!("/bookmarks/{}", friend.say("public", "Keep").await)).await;
    assert_eq!(export(&alice, "mutes").await, "Account address,Hide notifications\nloud@a.test,false\n");
    assert_eq!(export(&alice, "lists").await, "\"'=Thé, \"\"etc\"\"\",friend@a.test\n");

    let arrived = b.user("alice").await;
    for kind in KINDS {
        let file = export(&alice, kind).await;
        assert_eq!(import(&arrived, kind, file.clone()).await, [] as [Value; 0], "{kind}");
        eventually_eq(file, async || export(&arrived, kind).await).await;
    }
    assert_eq!(arrived.list("/lists").await[0]["title"], "=Thé, \"etc\"");
}

#[tokio::test]
async fn bad_rows_are_named_and_the_rest_is_imported() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let mut file = b"@Bob@a.test;Caf\xe9 amis\r\n\r\nCaf\xe9 amis;bob\r\n;bob@a.test\r\n".to_vec();
    (0..10).for_each(|number| file.extend(format!("Others;nobody{number}@a.test\r\n").bytes()));
    let failed = import(&alice, "lists", file).await;
    assert_eq!(Vec::from_iter(failed.iter().map(|row| row["line"].as_u64().unwrap())), Vec::from_iter(3..=14));
    assert_eq!(
        column(&failed[..3], "/reason"),
        ["it is not an address such as name@a.test", "it names no list", "there is no local user nobody0"]
    );
    assert_eq!(export(&alice, "lists").await, "Café amis,bob@a.test\n");
    assert!(alice.follows(&bob.reference).await);

    let titled = format!("My friends\n{}", export(&alice, "follows").await);
    upload(&alice, "blocks", titled).await.refused(422, "a file of follows");
    upload(&alice, "blocks", "\n").await.refused(422, "no rows");
    upload(&alice, "blocks", "a@a.test\n".repeat(10_001)).await.refused(422, "at most 10000 rows");
    upload(&alice, "friends", "bob@a.test").await.refused(422, "there are follows");
    bob.get(&format!("/imports/{}", alice.list("/imports").await[0]["id"])).await.expect(404);
}

#[tokio::test]
async fn the_archive_has_all_that_is_the_users_and_deleting_them_leaves_none_of_it() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    bob.follow(&alice).await;
    let note = alice.write("First words", json!({ "visibility": "followers" })).await;
    alice.put(&format!("/posts/{note}"), json!({ "text": "Second words" })).await.expect(200);
    alice.create(json!({ "type": LIKE, "liked": bob.say("public", "Not hers").await })).await;
    alice.choose("/followed_tags/tea").await;
    import(&alice, "lists", "Friends,bob@a.test\nFriends,nobody@a.test").await;
    let filter = json!({ "title": "Noise", "action": "hide", "contexts": ["home"], "keywords": [{ "text": "noise" }] });
    alice.post("/filters", filter).await.expect(201);
    let create = r#"mutation { user { document { create(input: { name: "Me", schemaRef: "PersonFullName", data: { firstName: "Alix" } }) { id } } } }"#;
    let created =
        Reply::to(alice.http.post(alice.url("/graphql")).bearer_auth(&alice.token).json(&json!({ "query": create })))
            .await;
    assert!(created.expect(200)["errors"].is_null(), "{}", created.text());

    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(alice.get("/export").await.body)).unwrap();
    let mut files = BTreeMap::<String, String>::new();
    for index in 0..zip.len() {
        let mut file = zip.by_index(index).unwrap();
        let name = file.enclosed_name().unwrap().display().to_string();
        file.read_to_string(files.entry(name).or_default()).unwrap();
    }
    let lines =
        |name: &str| Vec::from_iter(files[name].lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert_eq!(column(&lines("entities.jsonl"), "/type"), [LIKE, "Note"]);
    assert_eq!(column(&lines("earlier_versions.jsonl"), "/content/text~1plain/content"), ["First words"]);
    assert_eq!(column(&lines("documents.jsonl"), "/data/firstName"), ["Alix"]);
    assert_eq!(
        (&lines("profile.json")[0]["username"], &lines("filters.json")[0][0]["title"]),
        (&json!("alice"), &json!("Noise"))
    );
    assert_eq!(
        ["followers.txt", "followed_hashtags.txt", "lists.csv"].map(|name| &*files[name]),
        ["bob@a.test\n", "tea\n", "Friends,bob@a.test\n"]
    );

    bob.choose(&format!("/mutes/{}", alice.reference)).await;
    alice.post("/notifications/read", json!({})).await.expect(204);
    a.remove("User", &alice.reference).await;
    settle(&[&a]).await;
    a.cli(&["export", "all"]).await.success();
    let (mut table, all) = (String::new(), std::fs::read_to_string(a.path("all")).unwrap());
    for line in all.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        table = line["table"].as_str().map_or(table, Into::into);
        let is_personal =
            ["choices", "lists", "filters", "notifications", "markers", "revisions", "imports", "import_rows"]
                .contains(&&*table);
        assert!(!(is_personal && line.is_array()), "{table} still has {line}");
    }
}
