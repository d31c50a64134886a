use std::time::Duration;

use serde_json::json;
use versia_client::{Answer, Error, Quota, paths};
use versia_crypto::{Message, Signature};
use versia_entity::CONTENT_TYPE;
use wiremock::ResponseTemplate;

use crate::peer::{Peer, assert_fails, entity, host, signer};

#[tokio::test]
async fn a_delivery_is_signed() {
    let (peer, sender) = (Peer::start().await, signer("local.test"));
    peer.serve(paths::INBOX, ResponseTemplate::new(202).set_body_string("thanks")).await;
    let answer = peer.client().send(&sender, &host(), &entity()).await.unwrap();
    assert_eq!(
        answer,
        Answer { status: 202, version: http::Version::HTTP_2, detail: String::new(), retry_after: None, quota: None }
    );

    let request = &peer.requests().await[0];
    assert_eq!(request.headers["content-type"], CONTENT_TYPE);
    let message = Message::new(request.method.as_str(), request.url.path(), &request.body);
    Signature::from_headers(&request.headers).unwrap().verify(&sender.public_key(), &message).unwrap();
}

#[tokio::test]
async fn a_refusal_is_an_answer() {
    let peer = Peer::start().await;
    let headers = [("retry-after", "3"), ("ratelimit-remaining", "0"), ("ratelimit-reset", "5")];
    let refusal = ResponseTemplate::new(429).append_headers(headers).set_body_json(json!({ "detail": "slow down" }));
    peer.serve(paths::INBOX, refusal).await;
    let expected = Answer {
        version: http::Version::HTTP_2,
        status: 429,
        detail: "slow down".to_owned(),
        retry_after: Some(Duration::from_secs(3)),
        quota: Some(Quota { remaining: 0, reset: Duration::from_secs(5) }),
    };
    assert_eq!(peer.client().send(&signer("local.test"), &host(), &entity()).await.unwrap(), expected);
}

#[tokio::test]
async fn a_message_is_unsigned_text() {
    let peer = Peer::start().await;
    assert_fails!(peer.client().message(&host(), "hello").await, error if error.is_not_found());
    peer.serve(paths::MESSAGING, ResponseTemplate::new(500)).await;
    assert_fails!(peer.client().message(&host(), "hello").await, Error::Status { status: 500, .. });
    peer.serve(paths::MESSAGING, ResponseTemplate::new(204)).await;
    peer.client().message(&host(), "hello").await.unwrap();

    let request = &peer.requests().await[0];
    assert_eq!(request.body, b"hello");
    assert_eq!(request.headers["content-type"], "text/plain; charset=utf-8");
    assert!(Signature::from_headers(&request.headers).is_err());
}

#[tokio::test]
async fn deliveries_open_no_more_connections_than_they_use_at_once() {
    for (protocol, most) in [("http/1.1", 4), ("h2", 1)] {
        let peer = Peer::speaking(protocol).await;
        peer.serve(paths::INBOX, ResponseTemplate::new(202).set_body_string("thanks")).await;
        let (client, sender, entity) = (peer.client(), signer("local.test"), entity());
        let many = async || {
            for _ in 0..25 {
                assert!(client.send(&sender, &host(), &entity).await.unwrap().is_success());
            }
        };
        tokio::join!(many(), many(), many(), many());
        assert_eq!(peer.requests().await.len(), 100);
        assert!(peer.connections() <= most, "{} connections over {protocol}", peer.connections());
    }
}

#[tokio::test]
async fn a_delivery_survives_the_loss_of_an_idle_connection() {
    for protocol in ["http/1.1", "h2"] {
        let (peer, sender) = (Peer::speaking(protocol).await, signer("local.test"));
        peer.serve(paths::INBOX, ResponseTemplate::new(202)).await;
        let client = peer.client();
        for connections in 1..=3 {
            assert!(client.send(&sender, &host(), &entity()).await.unwrap().is_success());
            assert_eq!(peer.connections(), connections);
            peer.hang_up();
        }
    }
}

#[tokio::test]
async fn a_connection_that_timed_out_is_not_used_again() {
    let (peer, sender) = (Peer::start().await, signer("local.test"));
    let client = peer.client_with(|options| options.timeout = Duration::from_secs(2));
    peer.serve(paths::INBOX, ResponseTemplate::new(202).set_delay(Duration::from_secs(3600))).await;
    assert_fails!(client.send(&sender, &host(), &entity()).await, error if error.to_string().contains("timed out"));
    peer.serve(paths::INBOX, ResponseTemplate::new(202)).await;
    assert!(client.send(&sender, &host(), &entity()).await.unwrap().is_success());
    assert_eq!(peer.connections(), 2);
}
