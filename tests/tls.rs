//! Where the certificate comes from.

use std::fs;

use http::Version;

use crate::support::{tls::Authority, *};

#[tokio::test]
async fn a_self_signed_certificate_lasts_and_serves_those_who_trust_it() {
    let world = World::new();
    let mut a = world.node_with("a.test", json!({ "tls.mode": "self-signed" })).await;
    let certificate = a.path("data/self-signed.pem");
    let before = fs::read(&certificate).unwrap();
    a.restart().await;
    assert_eq!(fs::read(&certificate).unwrap(), before);

    let b = world.node_with("b.test", json!({ "federation.root_certificates": [certificate] })).await;
    b.user("bob").await.follow(&a.user("alice").await).await;
    assert_eq!(a.members("User", "alice", "followers").await, ["b.test:bob"]);
}

#[tokio::test]
async fn behind_a_proxy_the_node_speaks_plain_http_but_names_https() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node_with("a.test", json!({ "tls.mode": "proxy" })), world.peer("p.test"));
    p.follow(&a.user("alice").await).await;

    let found = a.visit("/.well-known/webfinger?resource=acct:alice@a.test").await;
    assert_eq!(found.version, Version::HTTP_11);
    assert_eq!(found.expect(200)["links"][0]["href"], "https://a.test/.versia/v0.6/entities/User/alice");
}

#[tokio::test]
async fn a_renewed_certificate_is_taken_up_once_both_files_are_there() {
    let world = World::new();
    let a = world.node("a.test").await;
    let other = Authority::new();
    let renewed = other.issue("a.test");
    let is_trusted_under = async |authority: &Authority| {
        Reply::attempt(tls::client(&authority.pem(), "a.test", a.address()).get(a.url("/health"))).await.is_ok()
    };

    fs::write(a.path("leaf.pem"), renewed.certificate).unwrap();
    eventually("the half renewal to be noticed", async || a.log().contains("keeping the old certificate")).await;
    assert!(is_trusted_under(&world.authority).await);

    fs::write(a.path("leaf.key"), renewed.key).unwrap();
    eventually("the new certificate", async || is_trusted_under(&other).await).await;
    assert!(!is_trusted_under(&world.authority).await);
}
