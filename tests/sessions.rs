//! Seeing and ending sessions and tokens.

use crate::support::*;

#[tokio::test]
async fn a_user_ends_their_own_sessions_and_an_administrator_anybodys() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (ada, eve) = (a.user_with_password("ada").await, a.user("eve").await);
    let (first, second) = (Browser::of(&a, "ada").await, Browser::of(&a, "ada").await);
    let sessions = ada.list("/account/sessions").await;
    assert_eq!(column(&sessions, "/device"), ["Firefox on Linux"; 2]);
    assert_eq!(a.list("/users/ada/sessions").await, sessions);
    assert!(eve.list("/account/sessions").await.is_empty());

    let newest = sessions[0]["id"].as_str().unwrap();
    eve.delete(&format!("/account/sessions/{newest}")).await.expect(404);
    eve.delete(&format!("/users/ada/sessions/{newest}")).await.expect(403);
    eve.delete("/account/sessions").await.expect(204);
    a.delete("/account/sessions").await.expect(204);
    ada.delete(&format!("/account/sessions/{newest}")).await.expect(204);
    assert_eq!([first.is_signed_in().await, second.is_signed_in().await], [true, false]);
    a.cli(&["user", "sign-out", "ada"]).await.success();
    assert!(!first.is_signed_in().await);
}

#[tokio::test]
async fn a_user_has_a_bounded_number_of_sessions_and_tokens() {
    let world = World::new();
    let a = world.node("a.test").await;
    let ada = a.user("ada").await;
    let mut browsers: Vec<_> = (0..51).map(|_| Browser::new(&a)).collect();
    for browser in &mut browsers {
        assert_eq!(browser.send("/console/sign-in", &[("token", &ada.token)]).await.status, 303);
    }
    assert_eq!(ada.list("/account/sessions").await.len(), 50);
    assert_eq!([browsers[0].is_signed_in().await, browsers[50].is_signed_in().await], [false, true]);

    for _ in 1..100 {
        ada.post("/account/tokens", json!({})).await.expect(201);
    }
    ada.post("/account/tokens", json!({})).await.refused(409, "100 tokens");
}

#[tokio::test]
async fn a_user_makes_and_revokes_only_their_own_tokens() {
    let world = World::new();
    let a = world.node("a.test").await;
    let (ada, eve) = (a.user_with_password("ada").await, a.user("eve").await);
    assert_eq!(ada.post("/account/tokens", json!({ "label": "bot" })).await.faults(), ["/current_password"]);
    let made = ada.post("/account/tokens", json!({ "label": "bot", "current_password": PASSWORD })).await.expect(201);
    let (bot, path) = (a.with_token(made["token"].as_str().unwrap()), format!("/account/tokens/{}", made["id"]));
    assert_eq!(bot.get("/me").await.expect(200)["user"], ada.reference);
    assert_eq!(column(&ada.list("/account/tokens").await, "/user"), [ada.reference.as_str(); 2]);

    eve.delete(&path).await.expect(404);
    ada.delete(&path).await.expect(204);
    bot.get("/me").await.expect(401);
}
