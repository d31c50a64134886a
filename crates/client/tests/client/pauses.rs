//! Peers that ask for a pause.

use std::time::{Duration, SystemTime};

use serde_json::json;
use versia_client::{Error, paths};
use versia_entity::{Address, EntityType, FullReference};
use wiremock::ResponseTemplate;

use crate::peer::{Peer, assert_fails, domain, entity, host, signer, unsigned};

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test]
async fn a_pause_holds_back_every_kind_of_fetch_but_no_delivery() {
    let spent = [("ratelimit-remaining", "0"), ("ratelimit-reset", "3600")];
    for asking in [
        ResponseTemplate::new(429).insert_header("retry-after", "3600"),
        ResponseTemplate::new(503).insert_header("retry-after", httpdate::fmt_http_date(SystemTime::now() + HOUR)),
        ResponseTemplate::new(429).append_headers(spent),
        unsigned(&json!({ "versions": [] })).append_headers(spent),
    ] {
        let peer = Peer::start().await;
        peer.serve(paths::VERSIONS, asking).await;
        let (client, signer, instance) = (peer.client(), signer("local.test"), peer.instance("Other"));
        let _ = client.versions(&host()).await;

        let (kind, user) = (EntityType::parse("User").unwrap(), "peer.test:1".parse::<FullReference>().unwrap());
        for held in [
            client.instance(&domain()).await.map(drop),
            client.webfinger(&Address::parse("bob@peer.test").unwrap()).await.map(drop),
            client.fetch(&signer, &instance, &kind, &user).await.map(drop),
            client.collection(&signer, &instance, &kind, &user, "outbox", 0, 1).await.map(drop),
        ] {
            assert_fails!(held, Error::Status { status: 429, retry_after: Some(left), .. } if left > HOUR / 2);
        }
        assert_eq!(peer.requests().await.len(), 1);
        assert_eq!(client.send(&signer, &host(), &entity()).await.unwrap().status, 404);
    }
}

#[tokio::test]
async fn retry_after_on_a_success_holds_nothing_back() {
    let peer = Peer::start().await;
    peer.serve(paths::VERSIONS, unsigned(&json!({ "versions": [] })).insert_header("retry-after", "3600")).await;
    let client = peer.client();
    for _ in 0..2 {
        client.versions(&host()).await.unwrap();
    }
}
