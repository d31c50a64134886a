//! What crawlers, feed readers and link previews get.

use crate::support::{
    entities::{id_of, text},
    *,
};

#[tokio::test]
async fn node_info_counts_users_and_public_notes() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (ada, _) = (a.user("ada").await, a.user("kim").await);
    tokio::join!(ada.say("public", "One"), ada.say("followers", "Two"));
    let links = a.visit("/.well-known/nodeinfo").await.expect(200);
    assert_eq!(
        column(links["links"].as_array().unwrap(), "/href"),
        ["https://a.test/nodeinfo/2.0", "https://a.test/nodeinfo/2.1"]
    );
    for (version, mode, is_open) in [("2.0", "invitation", false), ("2.1", "approval", true)] {
        a.cli(&["sign-up", mode]).await.success();
        let answer = a.visit(&format!("/nodeinfo/{version}")).await;
        assert_eq!(answer.header("access-control-allow-origin"), "*");
        let info = answer.expect(200);
        assert_eq!(info["usage"], json!({ "users": { "total": 2 }, "localPosts": 1 }));
        assert_eq!((&info["version"], &info["openRegistrations"]), (&json!(version), &json!(is_open)));
    }
    a.visit("/nodeinfo/1.0").await.expect(404);
    assert!(a.visit("/robots.txt").await.text().contains("\nDisallow: /console\n"));
}

#[tokio::test]
async fn a_feed_has_public_notes_as_text() {
    let world = World::new();
    let a = world.node("a.test").await;
    let ada = a.user("ada").await;
    ada.say("followers", "hidden words").await;
    ada.post("/posts", json!({ "text": "hidden words", "visibility": "unlisted" })).await.expect(201);
    let note = ada.say("public", "tea & <cake>\u{1}]]>").await;
    let feed = a.visit("/@ada.rss").await;
    assert_eq!(feed.header("content-type"), "application/rss+xml; charset=utf-8");
    let feed = feed.text();
    assert!(feed.starts_with("<?xml") && feed.contains("<title>tea &#38; &#60;cake&#62;]]&#62;</title>"), "{feed}");
    assert!(feed.contains(&format!("<guid>https://a.test/notes/{}</guid>", id_of(&note))));
    assert!(!feed.contains("hidden words") && !feed.contains('\u{1}'));
    assert!(a.visit("/@ada").await.text().contains("href=\"/@ada.rss\""));

    a.put("/suspensions/ada", json!({})).await.expect(204);
    assert_eq!(a.visit("/@ada.rss").await.status, 404);
}

#[tokio::test]
async fn a_preview_shows_the_warning_in_place_of_the_text() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (ada, shy) = (
        a.user_with("ada", json!({ "indexable": true })).await,
        a.user_with("shy", json!({ "indexable": false })).await,
    );
    let open = ada.say("public", "\"Tea\"\nat five").await;
    let warned = shy.note(json!({ "group": "public", "subject": "Spoilers", "content": text("The butler") })).await;
    for (note, description, robots) in
        [(open, "&#34;Tea&#34; at five", "all"), (warned, "Content warning: Spoilers", "noindex")]
    {
        let page = a.visit(&format!("/notes/{}", id_of(&note))).await;
        let html = page.text();
        let (head, _) = html.split_once("</head>").unwrap();
        assert!(head.contains(&format!("<meta property=\"og:description\" content=\"{description}\">")), "{head}");
        assert!(!head.contains("butler") && page.header("x-robots-tag") == robots);
    }
}

#[tokio::test]
async fn the_about_page_has_the_rules() {
    let world = World::new();
    let a = world.node("a.test").await;
    let change = async |api: &Api, body| Reply::to(api.request(http::Method::PATCH, "/about").json(&body)).await;
    change(&*a.user("eve").await, json!({ "text": "Mine" })).await.expect(403);
    assert_eq!(change(&a, json!({ "rules": vec!["No"; 51] })).await.faults(), ["/rules"]);
    assert_eq!(change(&a, json!({ "contact": "x".repeat(201) })).await.faults(), ["/contact"]);
    change(&a, json!({ "text": "For **knitters** <script>", "rules": ["No <b>spam", " "] })).await.expect(200);
    change(&a, json!({ "sign_up": "approval" })).await.expect(200);

    assert_eq!(a.visit("/node/v1/about").await.expect(200)["rules"], json!(["No <b>spam"]));
    let page = a.visit("/about").await.text();
    assert!(page.contains("<strong>knitters</strong>") && !page.contains("<script>"), "{page}");
    for page in [page, a.visit("/console/sign-up").await.text()] {
        assert!(page.contains("No &#60;b&#62;spam"));
    }
}

#[tokio::test]
async fn a_hashtags_page_has_the_listed_notes_of_this_instance() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let ada = a.user("ada").await;
    for visibility in ["public", "unlisted", "followers"] {
        ada.post("/posts", json!({ "text": format!("quince-{visibility} #Jam"), "visibility": visibility }))
            .await
            .expect(201);
    }
    p.send(&a, &entities::note("n1").with(json!({ "content": text("quince-remote #jam") }))).await;
    eventually_eq(2, async || ada.list("/timelines/tag/jam").await.len()).await;

    let page = a.visit("/tags/JAM").await.text();
    let shown = ["public", "unlisted", "followers", "remote"].map(|kind| page.contains(&format!("quince-{kind}")));
    assert_eq!(shown, [true, false, false, false]);
    assert_eq!(a.visit("/tags/not%20one").await.status, 404);
}
