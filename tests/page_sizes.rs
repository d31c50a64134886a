//! Pages of large items end early, and paging still gives every item once.

use crate::support::{entities::*, *};

/// Four of these fit in a page's 4 MiB.
fn large() -> String {
    "x".repeat(1_000_000)
}

async fn first_page_length(api: &Api, path: &str) -> usize {
    api.get(path).await.expect(200)["items"].as_array().unwrap().len()
}

#[tokio::test]
async fn lists_and_timelines_of_large_notes_are_bounded_in_bytes() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = tokio::join!(a.user("alice"), a.user("bob"));
    let (mut notes, mut shares) = (Vec::new(), Vec::new());
    for words in [large(), "small".into(), large(), large(), large(), large(), "small".into()] {
        notes.insert(0, alice.note(json!({ "content": text(&words), "mentions": [bob.reference] })).await);
        shares.insert(0, bob.create(json!({ "type": SHARE, "shared": notes[0] })).await);
    }

    for (reader, path, all) in [
        (&alice, "/timelines/public", &notes),
        (&alice, "/timelines/home", &notes),
        (&bob, "/timelines/mentions", &notes),
        (&bob, "/entities?type=Note", &notes),
        (&bob, "/entities?author=alice", &notes),
        (&bob, "/timelines/home", &shares),
    ] {
        assert_eq!(first_page_length(reader, path).await, 6, "{path}");
        assert_eq!(&reader.references(path).await, all, "{path}");
    }
    let outbox = alice.collection("User", "alice", "outbox").await;
    assert_eq!((outbox["items"].as_array().unwrap().len(), &outbox["total"]), (6, &json!(7)));
    let last = alice.get("/entities/User/alice/collections/outbox?offset=6").await.expect(200);
    assert_eq!(last["items"][0]["content"], text(&large()));
}

#[tokio::test]
async fn authors_with_large_profiles_do_not_shorten_a_page() {
    let a = World::new().node("a.test").await;
    let delegation = |members| json!({ "extensions": { "pub.versia:delegation": members } });
    a.user_with("boss", delegation(json!({ "allowed_delegates": ["u5"] }))).await;
    for number in 0..6 {
        let profile = delegation(json!({ "delegator": "boss" })).with(json!({ "bio": text(&large()) }));
        a.user_with(&format!("u{number}"), profile).await.say("public", "Hello").await;
    }

    let page = a.get("/timelines/public").await.expect(200);
    let attributed: Vec<_> = page["items"].as_array().unwrap().iter().map(|it| it["attributed_to"].as_str()).collect();
    assert_eq!(attributed, [Some("a.test:boss"), None, None, None, None, None]);
}

#[tokio::test]
async fn a_page_of_large_reports_is_bounded_in_bytes() {
    let a = World::new().node("a.test").await;
    for number in 0..5 {
        let report = json!({ "reported": [format!("n{number}")], "tags": [], "comment": large() });
        a.announce(json!({ "type": "pub.versia:reports/Report" }).with(report)).await;
    }

    assert_eq!(first_page_length(&a, "/reports").await, 4);
    assert_eq!(a.list("/reports").await.len(), 5);
}
