//! Codes from an authenticator app, and recovery codes.

use totp_rs::{Builder, Secret};

use crate::support::*;

/// The code of so many time steps from now.
fn code(secret: &str, steps: u64) -> String {
    let totp = Builder::new().with_secret(Secret::try_from_base32(secret).unwrap()).build().unwrap();
    totp.generate(std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 30 * steps).to_string()
}

fn confirmed() -> Value {
    json!({ "current_password": PASSWORD })
}

/// Returns the secret and the recovery codes.
async fn enable(user: &User) -> (String, Vec<String>) {
    let offer = user.post("/account/second-factor", confirmed()).await.expect(200);
    let secret = offer["secret"].as_str().unwrap();
    assert_eq!(offer["uri"], format!("otpauth://totp/a.test:ada?secret={secret}&issuer=a.test"));
    let codes = user.put("/account/second-factor", json!({ "code": code(secret, 0) })).await.expect(200);
    (secret.into(), column(codes["recovery_codes"].as_array().unwrap(), ""))
}

async fn sign_in(node: &Api, code: &str) -> u16 {
    let mut browser = Browser::new(node);
    let challenge = browser.sign_in("ada", PASSWORD).await.field("challenge");
    assert!(!browser.is_signed_in().await);
    let status = browser.send("/console/sign-in/code", &[("challenge", &challenge), ("code", code)]).await.status;
    assert_eq!(browser.is_signed_in().await, status == 303);
    status
}

#[tokio::test]
async fn each_code_signs_in_once() {
    let world = World::new();
    let a = world.node("a.test").await;
    let ada = a.user_with_password("ada").await;
    assert_eq!(ada.post("/account/second-factor", json!({})).await.faults(), ["/current_password"]);
    ada.post("/account/second-factor", confirmed()).await.expect(200);
    assert_eq!(ada.put("/account/second-factor", json!({ "code": "12345" })).await.faults(), ["/code"]);
    let earlier = Browser::of(&a, "ada").await;
    let (secret, recovery) = enable(&ada).await;
    assert!(!earlier.is_signed_in().await);

    for code in [code(&secret, 1), recovery[0].to_uppercase()] {
        assert_eq!([sign_in(&a, &code).await, sign_in(&a, &code).await], [303, 422]);
    }
    assert_eq!(ada.get("/account").await.expect(200)["recovery_codes_left"], 9);
    ada.post("/account/recovery-codes", confirmed()).await.expect(200);
    assert_eq!(sign_in(&a, &recovery[1]).await, 422);

    let turn_off =
        async |body| Reply::to(ada.request(http::Method::DELETE, "/account/second-factor").json(&body)).await;
    turn_off(json!({})).await.expect(422);
    turn_off(confirmed()).await.expect(204);
    assert!(Browser::of(&a, "ada").await.is_signed_in().await);
}

#[tokio::test]
async fn giving_the_password_again_buys_no_more_guesses() {
    let world = World::new();
    let a = world.node("a.test").await;
    enable(&a.user_with_password("ada").await).await;
    eventually_eq(429, async || sign_in(&a, "").await).await;
}

#[tokio::test]
async fn only_an_administrator_gets_around_it() {
    let world = World::new();
    let a = world.node("a.test").await;
    enable(&a.user_with_password("ada").await).await;
    let (mut browser, link) = (Browser::new(&a), a.cli(&["user", "password", "ada"]).await.success());
    let fields = [("key", link.split_once('=').unwrap().1), ("password", PASSWORD)];
    let challenge = browser.send("/console/password", &fields).await.field("challenge");
    assert_eq!(browser.send("/console/enter", &[("key", &challenge)]).await.status, 401);
    a.put("/password", json!({ "key": challenge, "password": PASSWORD })).await.expect(401);
    assert!(!browser.is_signed_in().await);

    a.cli(&["user", "reset-second-factor", "ada"]).await.success();
    assert!(Browser::of(&a, "ada").await.is_signed_in().await);
}
