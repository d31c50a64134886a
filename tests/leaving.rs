//! Moving one's account, and deleting it.

use crate::support::*;

#[tokio::test]
async fn moving_here_takes_over_followers_and_whom_the_old_account_followed() {
    let world = World::new();
    let (a, b, c) = tokio::join!(world.node("a.test"), world.node("b.test"), world.node("c.test"));
    let (old, new, carol, neighbour) =
        (a.user_with_password("ada").await, b.user("ada").await, c.user("carol").await, a.user("ned").await);
    tokio::join!(carol.follow(&old), old.follow(&carol), old.follow(&neighbour));
    let mut browser = Browser::of(&a, "ada").await;
    let mut leave = async |password| {
        let fields = [("do", "move"), ("destination", "@ada@b.test"), ("current_password", password)];
        browser.submit("/console/settings/move", &fields).await
    };
    assert!(leave(PASSWORD).await.beside("destination").contains("does not name"));
    for wrong in ["@ada@b.test", "@nobody@a.test", "not an address"] {
        assert_eq!(new.put("/account/alias", json!({ "alias": wrong })).await.faults(), ["/alias"]);
    }
    new.put("/account/alias", json!({ "alias": "@ada@a.test" })).await.expect(204);
    assert_eq!([leave("wrong").await.status, leave(PASSWORD).await.status], [422, 303]);

    eventually("the follows have moved", async || {
        new.follows(&carol.reference).await
            && new.follows(&neighbour.reference).await
            && carol.follows(&new.reference).await
    })
    .await;
    assert_eq!(old.get("/account").await.expect(200)["moved_to"], new.reference);
    assert!(browser.get("/console/settings/move").await.text().contains("You have moved to"));
    new.put("/account/alias", json!({ "alias": null })).await.expect(204);
    assert_eq!(new.get("/account").await.expect(200)["alias"], Value::Null);
}

#[tokio::test]
async fn deleting_ones_account_needs_the_password_and_leaves_no_way_in() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let ada = a.user_with_password("ada").await;
    a.cli(&["user", "role", "ada", "administrator"]).await.success();
    p.follow(&ada).await;
    let (note, mut browser, other) =
        (ada.say("public", "Bye").await, Browser::of(&a, "ada").await, Browser::of(&a, "ada").await);
    assert_eq!(ada.delete("/account").await.faults(), ["/current_password"]);
    assert_eq!(browser.submit("/console/do/delete/a.test:ada", &[]).await.status, 403);
    let mut delete = async |name| {
        browser.submit("/console/settings/delete", &[("username", name), ("current_password", PASSWORD)]).await
    };
    assert!(delete("").await.beside("username").contains("Type ada"));
    assert_eq!(delete("ada").await.status, 303);

    p.awaits(json!({ "type": "Delete", "deleted_type": "User" })).await;
    a.loses("Note", &note).await;
    ada.get("/me").await.expect(401);
    assert!(!other.is_signed_in().await);
    let heir = a.post("/users", json!({ "username": "ada" })).await.expect(201);
    assert_eq!((&heir["role"], &heir["has_password"]), (&Value::Null, &json!(false)));
}
