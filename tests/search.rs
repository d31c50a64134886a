//! Search, hashtags, lists and bookmarks.

use futures_util::{StreamExt, stream};
use reqwest::Method;

use crate::support::{entities::*, *};

async fn search(reader: &User, words: &str, cursor: &str) -> Value {
    Reply::to(reader.request(Method::GET, "/search").query(&[("q", words), ("cursor", cursor)])).await.expect(200)
}

async fn found(reader: &User, words: &str, list: &str) -> Vec<String> {
    column(search(reader, words, "").await[list].as_array().unwrap(), if list == "tags" { "" } else { "/reference" })
}

#[tokio::test]
async fn a_note_is_found_only_with_its_authors_consent() {
    let a = World::new().node("a.test").await;
    let (open, shy) = (
        a.user_with("open", json!({ "indexable": true })).await,
        a.user_with("shy", json!({ "indexable": false })).await,
    );
    let reader = a.user("reader").await;
    let public = open.write("Crème brûlée in 東京都", json!({})).await;
    let closed = open.write("Brûlée for followers", json!({ "visibility": "followers" })).await;
    let (unasked, mention) = (shy.write("Brûlée", json!({})).await, shy.write("Brûlée, @reader?", json!({})).await);
    assert_eq!(found(&reader, "BRULEE", "notes").await, [&*mention, &public]);
    assert_eq!(found(&shy, "brûlée", "notes").await, [&*mention, &unasked, &public]);
    reader.follow(&open).await;
    assert_eq!(found(&reader, "brûlée followers", "notes").await, [closed.as_str()]);
    assert_eq!(found(&reader, "京都", "notes").await, [public.as_str()]);
    for words in ["", "\"", "brûlée OR x", "brû*", "NEAR(a b)", "' & !(", "\\", "\0", "%_", ">local", "@ope", "都東"]
    {
        assert!(found(&reader, words, "notes").await.is_empty(), "{words}");
    }
    assert_eq!(reader.get(&format!("/search?q={}", "x".repeat(501))).await.faults(), ["/q"]);

    open.put(&format!("/posts/{public}"), json!({ "text": "Custard" })).await.expect(200);
    assert_eq!(
        (found(&reader, "crème", "notes").await, found(&reader, "custard", "notes").await),
        (vec![], vec![public])
    );
    open.edit("User", &open.reference, json!({ "indexable": false })).await.expect(200);
    assert!(found(&reader, "custard", "notes").await.is_empty());
}

#[tokio::test]
async fn a_note_that_takes_the_place_of_a_deleted_one_is_indexed_anew() {
    let a = World::new().node("a.test").await;
    let alice = a.user("alice").await;
    let first = alice.write("Quince #old", json!({})).await;
    assert_eq!(found(&alice, "quince", "notes").await, [first.as_str()]);
    alice.remove("Note", &first).await;
    let second = alice.write("Medlar #new", json!({})).await;
    assert_eq!(
        (found(&alice, "quince", "notes").await, found(&alice, "medlar", "notes").await),
        (vec![], vec![second])
    );
    assert!(alice.list("/timelines/tag/old").await.is_empty() && found(&alice, "ol", "tags").await.is_empty());
}

#[tokio::test]
async fn pages_of_a_search_miss_nothing_and_own_notes_are_not_crowded_out() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    let own = alice.write("Quince", json!({})).await;
    p.send(&a, &user("pat")).await;
    p.send(&a, &user("shy").with(json!({ "indexable": false }))).await;
    let quince = |number: usize| {
        let author = if number.is_multiple_of(30) { "pat" } else { "shy" };
        note(&format!("n{number}")).with(json!({ "author": author, "content": text("Quince") }))
    };
    stream::iter(0..2100).for_each_concurrent(32, async |number| p.send(&a, &quince(number)).await).await;
    settle(&[&a]).await;
    let (mut all, mut cursor) = (Vec::new(), Some(String::new()));
    while let Some(at) = cursor {
        let page = search(&alice, "quince", &at).await;
        all.extend(column(page["notes"].as_array().unwrap(), "/reference"));
        cursor = page["next"].as_str().map(Into::into);
    }
    all.sort();
    let mut expected = Vec::from_iter((0..70).map(|number| format!("p.test:n{}", number * 30)).chain([own.clone()]));
    expected.sort();
    assert_eq!(all, expected);
    a.put("/suspensions/p.test:pat", json!({})).await.expect(204);
    assert_eq!(found(&alice, "quince", "notes").await, [own]);
}

#[tokio::test]
async fn people_are_found_by_the_start_of_a_name_or_by_address() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), world.node("b.test"), world.peer("p.test"));
    let (zoey, far) = (a.user("zoey").await, b.user("far").await);
    p.send(&a, &user("zoe").with(json!({ "display_name": "Zoë Marlin" }))).await;
    p.send(&a, &user("zoetrope")).await;
    assert_eq!(found(&zoey, "zoe", "users").await, ["p.test:zoe", &zoey.reference, "p.test:zoetrope"]);
    assert_eq!(found(&zoey, "MARL zo", "users").await, ["p.test:zoe"]);
    assert_eq!(found(&zoey, "@zoe@a.t", "users").await, [zoey.reference.as_str()]);
    assert!(found(&zoey, "@far@b.test", "users").await.is_empty());
    assert_eq!(
        zoey.get("/search?q=@far@b.test&resolve=true").await.expect(200)["users"][0]["reference"],
        far.reference
    );
}

#[tokio::test]
async fn a_followed_hashtag_brings_its_public_notes_home() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    alice.choose("/followed_tags/CAFÉ").await;
    let html = json!({ "text/html": { "content": "<p><a href='https://p.test/t'>#<span>Cafe\u{301}</span></a></p>", "remote": false } });
    p.send(&a, &note("far").with(json!({ "content": html }))).await;
    let near = bob.write("#café and #cafeteria", json!({})).await;
    bob.write("`#café` is code", json!({})).await;
    bob.write("#café #cafsecret", json!({ "visibility": "followers" })).await;
    assert_eq!(alice.references("/timelines/tag/Café?limit=1").await, [&*near, "p.test:far"]);
    assert_eq!(alice.references("/timelines/home").await, [&*near, "p.test:far"]);
    assert_eq!(found(&alice, "#caf", "tags").await, ["cafeteria", "café"]);
    assert_eq!(alice.list("/followed_tags").await, ["café"]);
    assert_eq!(alice.put("/followed_tags/two words", json!({})).await.faults(), ["/name"]);
    alice.delete("/followed_tags/café").await.expect(204);
    assert!(alice.list("/timelines/home").await.is_empty());
}

#[tokio::test]
async fn lists_and_bookmarks_are_their_owners_alone() {
    let a = World::new().node("a.test").await;
    let (alice, bob, carol) = (a.user("alice").await, a.user("bob").await, a.user("carol").await);
    let list = alice.post("/lists", json!({ "title": "Friends" })).await.expect(201)["id"].clone();
    assert_eq!(alice.post("/lists", json!({ "title": " Friends " })).await.faults(), ["/title"]);
    alice.choose(&format!("/lists/{list}/members/{}", bob.reference)).await;
    let (open, closed) = (bob.say("public", "Open").await, bob.say("followers", "Closed").await);
    let other = carol.say("public", "Other").await;
    assert_eq!(alice.references(&format!("/timelines/list/{list}")).await, [open.as_str()]);
    assert_eq!(alice.references(&format!("/lists/{list}/members")).await, [bob.reference.as_str()]);
    for path in [format!("/timelines/list/{list}"), format!("/lists/{list}/members")] {
        carol.get(&path).await.expect(404);
    }
    carol.delete(&format!("/lists/{list}")).await.expect(204);
    assert_eq!(alice.list("/lists").await.len(), 1);

    alice.put(&format!("/bookmarks/{closed}"), json!({})).await.expect(404);
    for note in [&other, &open] {
        alice.choose(&format!("/bookmarks/{note}")).await;
    }
    assert_eq!(alice.references("/bookmarks?limit=1").await, [&*open, &other]);
    bob.edit("Note", &open, json!({ "group": "followers" })).await.expect(200);
    assert_eq!((alice.references("/bookmarks").await, carol.list("/bookmarks").await.len()), (vec![other], 0));
}
