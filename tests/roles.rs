//! What moderators and administrators may do, and the log of it.

use crate::support::*;

async fn staff(node: &Node, name: &str, role: &str) -> User {
    let user = node.user_with_password(name).await;
    node.cli(&["user", "role", name, role]).await.success();
    user
}

#[tokio::test]
async fn each_role_opens_its_own_routes_and_pages() {
    let world = World::new();
    let a = world.node("a.test").await;
    let listed = a.user_with_password("listed").await;
    a.put("/instance/collections/admins/listed", json!({})).await.expect(204);
    let (moderator, administrator) = (staff(&a, "mo", "moderator").await, staff(&a, "ad", "administrator").await);
    for (user, expected) in [(&listed, [403, 403]), (&moderator, [200, 403]), (&administrator, [200, 200])] {
        let browser = Browser::of(&a, entities::id_of(&user.reference)).await;
        assert_eq!(browser.get("/console/home").await.status, 200);
        let routes = [
            "reports messages suspensions users applications invitations moderation/log",
            "tokens peers blocklist definitions users/ad/sessions",
        ];
        let pages = ["reports messages users sign-ups log", "overview peers blocklist instance users/ad lookup check"];
        for (level, status) in expected.into_iter().enumerate() {
            for route in routes[level].split(' ') {
                assert_eq!(user.get(&format!("/{route}")).await.status, status, "{} at {route}", user.reference);
            }
            for page in pages[level].split(' ') {
                assert_eq!(
                    browser.get(&format!("/console/{page}")).await.status,
                    status,
                    "{} at {page}",
                    user.reference
                );
            }
        }
    }
    a.put("/users/mo/role", json!({ "role": null })).await.expect(204);
    moderator.get("/reports").await.expect(403);
}

#[tokio::test]
async fn a_moderator_cannot_become_someone_else_or_act_against_staff() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (mo, ad, _) = (staff(&a, "mo", "moderator").await, staff(&a, "ad", "administrator").await, a.user("ada").await);
    let note = ad.say("public", "Behave").await;
    for answer in [
        mo.post("/tokens", json!({ "user": "ada" })).await,
        mo.post("/users", json!({ "username": "puppet" })).await,
        mo.post("/users/ada/password-link", json!({})).await,
        mo.put("/users/ada/password", json!({ "password": PASSWORD })).await,
        mo.put("/users/mo/role", json!({ "role": "administrator" })).await,
        mo.delete("/users/ada/second-factor").await,
        mo.delete("/users/ada").await,
        mo.delete("/moderation/entities/ada").await,
        mo.delete(&format!("/moderation/entities/{note}")).await,
        mo.put("/suspensions/ad", json!({})).await,
    ] {
        answer.expect(403);
    }
    let mut browser = Browser::of(&a, "mo").await;
    for path in [
        "users",
        "users/ada",
        "instance",
        "operate/block/b.test",
        "operate/end-sessions/operator",
        "operate/remove/a.test:ada",
    ] {
        assert_eq!(browser.submit(&format!("/console/{path}"), &[("do", "sign-in-link")]).await.status, 403, "{path}");
    }
    assert!(mo.list("/moderation/log").await.iter().all(|entry| entry["actor"].is_null()));
}

#[tokio::test]
async fn what_staff_do_is_logged_under_their_names() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (mo, ada) = (staff(&a, "mo", "moderator").await, a.user("ada").await);
    p.follow(&ada).await;
    let note = ada.say("public", "Buy pills").await;
    p.awaits(json!({ "type": "Note" })).await;
    mo.put("/suspensions/ada", json!({ "comment": "spam" })).await.expect(204);
    mo.delete("/suspensions/ada").await.expect(204);
    mo.delete(&format!("/moderation/entities/{note}")).await.expect(204);
    p.awaits(json!({ "type": "Delete", "author": "ada", "deleted_type": "Note" })).await;
    a.put("/peers/spam.test/policy", json!({ "policy": "block" })).await.expect(200);

    let log = mo.list("/moderation/log").await;
    let entries =
        log.iter().take(4).map(|entry| json!([entry["actor"], entry["action"], entry["subject"], entry["detail"]]));
    let expected = [
        json!([null, "block", "spam.test", ""]),
        json!(["a.test:mo", "remove", note, "Note by a.test:ada"]),
        json!(["a.test:mo", "unsuspend", "a.test:ada", ""]),
        json!(["a.test:mo", "suspend", "a.test:ada", "spam"]),
    ];
    assert_eq!(Vec::from_iter(entries), expected);
}

#[tokio::test]
async fn invitations_end_with_the_role_of_whoever_made_them() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.cli(&["sign-up", "invitation"]).await.success();
    staff(&a, "mo", "moderator").await.post("/invitations", json!({})).await.expect(201);
    assert_eq!(column(&a.list("/invitations").await, "/inviter"), ["a.test:mo"]);
    a.cli(&["user", "role", "mo", "none"]).await.success();
    assert!(a.list("/invitations").await.is_empty());
}

#[tokio::test]
async fn a_blocklist_does_not_bury_real_peers() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.follow(&staff(&a, "ad", "administrator").await).await;
    let list = String::from_iter((0..120).map(|number| format!("bad{number}.test\n")));
    a.cli_reading(&["blocklist", "import", "-"], &list).await.success();
    eventually_eq(["p.test"], async || column(&a.list("/peers?among=known").await, "/domain")).await;
    assert_eq!((a.list("/peers?among=policies").await.len(), a.list("/peers").await.len()), (120, 121));

    let browser = Browser::of(&a, "ad").await;
    for (query, expected) in [("", [true, false]), ("?among=policies", [false, true]), ("?search=bad0", [false, true])]
    {
        let page = browser.get(&format!("/console/peers{query}")).await.text();
        assert_eq!([page.contains(">p.test<"), page.contains(">bad0.test<")], expected, "{query}");
    }
}

#[tokio::test]
async fn reporting_a_private_note_is_no_way_for_a_moderator_to_read_it() {
    let a = World::new().node("a.test").await;
    let (mo, alice, bob) = (staff(&a, "mo", "moderator").await, a.user("alice").await, a.user("bob").await);
    let note = alice.write("@bob quinces", json!({ "visibility": "direct" })).await;
    let console = Console::of(&mo).await;
    for (reporter, is_shown) in [(&mo, false), (&bob, true)] {
        reporter.post("/reports", json!({ "reported": [note] })).await.expect(202);
        assert_eq!(console.page("/console/reports").await.contains("quinces"), is_shown);
    }
    assert_eq!(a.put("/users/mo/role", json!({})).await.faults(), ["/role"]);
}
