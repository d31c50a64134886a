//! Signing in with a password, and setting one.

use crate::support::*;

const OTHER: &str = "other words 77 entirely";

#[tokio::test]
async fn the_command_line_makes_users_who_can_sign_in() {
    let world = World::new();
    let a = world.node("a.test").await;
    let create = async |name: &str, input: &str| {
        a.cli_reading(&["user", "create", name, "--password-stdin", "--admin"], input).await
    };
    create("ada", "short\n").await.fails_with("at least 10 characters");
    create("ada", "password1234\n").await.fails_with("easy to guess");
    create("zanzibar-quux", "zanzibar-quux1\n").await.fails_with("easy to guess");
    create("ada", &"long ".repeat(60)).await.fails_with("at most 256 characters");
    assert_eq!(a.cli(&["user", "list"]).await.success(), "");

    let saved_on_windows = format!("\u{feff}{PASSWORD}\r\n");
    a.cli_reading(&["user", "create", "ada", "--password-stdin", "--admin"], &saved_on_windows).await.success();
    a.cli(&["user", "create", "ADA"]).await.fails_with("is taken");
    assert!(a.cli(&["user", "list"]).await.success().ends_with("administrator\tpassword\tactive"));
    for name in ["ada", " @Ada@a.test "] {
        assert!(Browser::of(&a, name).await.is_signed_in().await);
    }

    a.cli(&["user", "delete", "ada"]).await.success();
    a.cli(&["user", "create", "ada"]).await.success();
    assert_eq!(Browser::new(&a).sign_in("ada", PASSWORD).await.status, 401);
}

#[tokio::test]
async fn wrong_guesses_are_slowed_alike_whether_or_not_the_name_exists() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.user_with_password("ada").await;
    a.user("nopass").await;
    let mut answers = Vec::new();
    for name in ["ada", "nopass", "nobody"] {
        let guess = async || Browser::new(&a).sign_in(name, OTHER).await;
        answers.push(guess().await.text().replace(&format!("value=\"{name}\""), ""));
        let many = futures_util::future::join_all((0..12).map(|_| guess())).await;
        let slowed: Vec<_> = many.iter().filter(|answer| answer.status == 429).collect();
        assert!(slowed.len() >= 6 && slowed[0].headers.contains_key("retry-after"), "{name}: {}", slowed.len());
    }
    assert!(answers[0].contains("The name or the password is wrong") && answers.iter().all(|it| *it == answers[0]));
    eventually_eq(303, async || Browser::new(&a).sign_in("ada", PASSWORD).await.status).await;
}

#[tokio::test]
async fn one_address_cannot_try_a_password_on_every_name() {
    let world = World::new();
    let a = world.node("a.test").await;
    let guess = async |number| Browser::new(&a).sign_in(&format!("user{number}"), OTHER).await.status;
    let answers = futures_util::future::join_all((0..40).map(guess)).await;
    let tried = answers.iter().filter(|status| **status == 401).count();
    assert!((20..24).contains(&tried) && answers.contains(&429), "{answers:?}");
}

#[tokio::test]
async fn odd_names_and_suspended_users_get_no_session() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.user_with_password("ada").await;
    let mut browser = Browser::new(&a);
    for name in ["", "\0", "' OR 1=1 --", &"x".repeat(50_000)] {
        assert_eq!(browser.sign_in(name, PASSWORD).await.status, 401);
    }
    a.put("/suspensions/ada", json!({})).await.expect(204);
    assert_eq!(browser.sign_in("ada", OTHER).await.status, 401);
    assert!(browser.sign_in("ada", PASSWORD).await.text().contains("suspended"));
    assert!(!browser.is_signed_in().await);
}

#[tokio::test]
async fn a_new_password_needs_the_old_one_and_ends_the_other_sessions() {
    let world = World::new();
    let a = world.node("a.test").await;
    let ada = a.user_with_password("ada").await;
    let (mut here, there, mut by_token) =
        (Browser::of(&a, "ada").await, Browser::of(&a, "ada").await, Browser::new(&a));
    assert_eq!(by_token.send("/console/sign-in", &[("token", &ada.token)]).await.status, 303);
    let link = a.post("/users/ada/password-link", json!({})).await.expect(201)["link"].take();
    let mut change = async |old, new| {
        here.submit("/console/settings/password", &[("current_password", old), ("password", new)]).await
    };

    assert!(change("not it", OTHER).await.beside("current_password").contains("not your current password"));
    assert!(change(PASSWORD, "qwertyuiop").await.beside("password").contains("easy to guess"));
    assert!(there.is_signed_in().await);
    assert_eq!(change(PASSWORD, OTHER).await.status, 303);
    assert_eq!(
        [here.is_signed_in().await, there.is_signed_in().await, by_token.is_signed_in().await],
        [true, false, false]
    );
    let key = link.as_str().unwrap().split_once('=').unwrap().1;
    a.put("/password", json!({ "key": key, "password": PASSWORD })).await.refused(401, "has been used");

    assert_eq!(ada.put("/account/password", json!({ "password": PASSWORD })).await.faults(), ["/current_password"]);
    ada.put("/account/password", json!({ "current_password": OTHER, "password": PASSWORD })).await.expect(204);
    assert!(!here.is_signed_in().await);
    let guess = async || ada.put("/account/password", json!({ "password": OTHER })).await.status;
    eventually_eq(429, guess).await;
}

#[tokio::test]
async fn a_password_link_works_once_and_is_no_sign_in_link() {
    let world = World::new();
    let a = world.node("a.test").await;
    let link = a.cli(&["user", "create", "ada"]).await.success();
    let (mut browser, (_, key)) = (Browser::new(&a), link.split_once("/console/password?key=").unwrap());
    assert_eq!(browser.send("/console/enter", &[("key", key)]).await.status, 401);
    assert_eq!(browser.send("/console/sign-in/code", &[("challenge", key), ("code", "")]).await.status, 401);
    assert_eq!(browser.get(&format!("/console/password?key={key}")).await.field("username"), "ada");

    let mut set = async |password| browser.send("/console/password", &[("key", key), ("password", password)]).await;
    assert!(set("ada").await.beside("password").contains("at least 10"));
    assert_eq!([set(PASSWORD).await.status, set(OTHER).await.status], [303, 401]);
    assert!(browser.is_signed_in().await);

    let link = a.cli(&["user", "password", "ada"]).await.success();
    a.execute_sql("UPDATE tickets SET expires_at = 1").await;
    assert_eq!(browser.get(&link[link.find("/console").unwrap()..]).await.status, 401);
}
