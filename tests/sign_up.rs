//! Invitations and applications.

use crate::support::*;

async fn join(node: &Api, username: &str, invitation: Option<&str>) -> Reply {
    node.with_token("")
        .post("/sign-up", json!({ "username": username, "password": PASSWORD, "invitation": invitation }))
        .await
}

#[tokio::test]
async fn sign_up_is_closed_until_it_is_opened() {
    let world = World::new();
    let a = world.node("a.test").await;
    assert_eq!(a.cli(&["sign-up"]).await.success(), "closed");
    join(&a, "ada", None).await.refused(403, "closed");
    a.cli(&["user", "invite"]).await.fails_with("sign-up is closed");

    a.cli(&["sign-up", "invitation"]).await.success();
    assert_eq!(join(&a, "ada", None).await.faults(), ["/invitation"]);
    let link = a.cli(&["user", "invite"]).await.success();
    a.cli(&["sign-up", "closed"]).await.success();
    join(&a, "ada", Some(&link)).await.expect(403);
    assert!(a.visit("/console/sign-up").await.text().contains("Sign-up is closed"));
}

#[tokio::test]
async fn an_invitation_lets_in_as_many_as_it_says_while_it_lasts() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.cli(&["sign-up", "approval"]).await.success();
    assert_eq!(a.post("/invitations", json!({ "uses": 0 })).await.faults(), ["/uses"]);
    let link = a.cli(&["user", "invite", "--uses", "2"]).await.success();
    let answers =
        futures_util::future::join_all(["ann", "bea", "cy", "di"].map(|name| join(&a, name, Some(&link)))).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 201).count(), 2);
    assert_eq!((a.list("/users").await.len(), a.list("/invitations").await.len()), (2, 0));

    let withdrawn = a.post("/invitations", json!({ "label": "for Ed" })).await.expect(201);
    a.delete(&format!("/invitations/{}", withdrawn["id"])).await.expect(204);
    let expired = a.post("/invitations", json!({})).await.expect(201);
    a.execute_sql("UPDATE invitations SET expires_at = 1").await;
    for invitation in [withdrawn, expired] {
        assert_eq!(join(&a, "ed", invitation["link"].as_str()).await.faults(), ["/invitation"]);
    }
}

#[tokio::test]
async fn each_fault_stands_beside_its_field_and_spends_nothing() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.user("taken").await;
    a.cli(&["sign-up", "invitation"]).await.success();
    let (link, mut browser) = (a.cli(&["user", "invite"]).await.success(), Browser::new(&a));
    let key = browser.get(&link[link.find("/console").unwrap()..]).await.field("invitation");
    let mut send = async |name: &str, password: &str| {
        browser.send("/console/sign-up", &[("invitation", &key), ("username", name), ("password", password)]).await
    };

    let page = send("Taken", "aaaaaaaaaaaa").await;
    assert!(page.beside("username").contains("is taken") && page.beside("password").contains("easy to guess"));
    assert_eq!((page.field("username"), page.field("invitation")), ("Taken".into(), key.clone()));
    let page = send("<b>\"", &"x".repeat(100_000)).await;
    assert!(!page.beside("username").is_empty() && page.beside("password").contains("at most 256"));
    assert_eq!(page.field("username"), "<b>\"");

    assert_eq!(send("ada", PASSWORD).await.status, 303);
    let page = send("bea", PASSWORD).await;
    assert!(page.beside("invitation").contains("has been used") && page.field("username") == "bea");
    assert!(browser.is_signed_in().await);
}

#[tokio::test]
async fn an_applicant_becomes_a_user_only_when_approved() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.cli(&["sign-up", "approval"]).await.success();
    a.post("/sign-up", json!({ "username": "Ada", "password": PASSWORD, "reason": "I knit\0" })).await.expect(202);
    join(&a, "spammer", None).await.expect(202);
    join(&a, "ada", None).await.refused(409, "is taken");
    assert!(a.list("/users").await.is_empty());
    assert!(Browser::new(&a).sign_in("ada", PASSWORD).await.text().contains("still waits"));

    let waiting = a.list("/applications").await;
    assert_eq!(column(&waiting, "/reason"), ["", "I knit\0"]);
    a.delete(&format!("/applications/{}", waiting[0]["id"])).await.expect(204);
    for status in [201, 404] {
        a.post(&format!("/applications/{}/approve", waiting[1]["id"]), json!({})).await.expect(status);
    }
    assert_eq!(column(&a.list("/users").await, "/username"), ["Ada"]);
    assert!(Browser::of(&a, "ada").await.is_signed_in().await);
    assert_eq!(Browser::new(&a).sign_in("spammer", PASSWORD).await.status, 401);
}

#[tokio::test]
async fn applications_are_bounded_in_number_and_by_address() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.cli(&["sign-up", "approval"]).await.success();
    let row = |number| format!("('n{number}', 'n{number}', '', '', {})", i64::MAX);
    let rows = Vec::from_iter((0..500).map(row)).join(", ");
    a.execute_sql(&format!("INSERT INTO applications (name, username, password, reason, created_at) VALUES {rows}"))
        .await;
    join(&a, "ada", None).await.refused(503, "too many applications");
    a.execute_sql("UPDATE applications SET created_at = 1").await;
    join(&a, "ada", None).await.expect(202);
    assert_eq!(a.list("/applications").await.len(), 1);
    eventually_eq(429, async || join(&a, "ada", None).await.status).await;
}
