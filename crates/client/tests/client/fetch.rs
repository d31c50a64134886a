use serde_json::json;
use versia_client::{Client, Error, Fetched, Instance, paths};
use versia_crypto::{Message, PrivateKey, Signature, Signer, unix_now};
use versia_entity::{Domain, EntityType, FullReference};

use crate::peer::{DOMAIN, Peer, assert_fails, signed, signer, unsigned, user};

const PATH: &str = "/.versia/v0.6/entities/User/1";

fn bob() -> (EntityType, FullReference) {
    (EntityType::parse("User").unwrap(), FullReference::parse("peer.test:1").unwrap())
}

async fn fetch_bob(client: &Client, instance: &Instance) -> Result<Fetched, Error> {
    let (kind, reference) = bob();
    client.fetch(&signer("local.test"), instance, &kind, &reference).await
}

#[tokio::test]
async fn a_signed_entity_is_fetched() {
    let (peer, at) = (Peer::start().await, unix_now() - 5);
    peer.serve(PATH, signed(&peer.signer, PATH, &user("1"), at)).await;
    let fetched = fetch_bob(&peer.client(), &peer.instance("mock")).await.unwrap();
    assert_eq!((fetched.body, fetched.signed_at), (user("1").to_string().into(), at));
}

#[tokio::test]
async fn a_bad_signature_is_refused() {
    let peer = Peer::start().await;
    let (client, document, now) = (peer.client(), user("1"), unix_now());
    for response in [
        unsigned(&document),
        signed(&signer(DOMAIN), PATH, &document, now),
        signed(&peer.signer, "/elsewhere", &document, now),
        signed(&peer.signer, PATH, &document, now - 400),
        signed(&peer.signer, PATH, &document, now).set_body_json(user("2")),
    ] {
        peer.serve(PATH, response).await;
        assert_fails!(fetch_bob(&client, &peer.instance("mock")).await, Error::Signature(_));
    }
}

#[tokio::test]
async fn the_right_key_under_another_name_is_refused() {
    let peer = Peer::start().await;
    let other = Signer::new(Domain::parse("other.test").unwrap(), PrivateKey::generate().unwrap());
    peer.serve(PATH, signed(&other, PATH, &user("1"), unix_now())).await;
    let instance = Instance { key: other.public_key(), ..peer.instance("mock") };
    assert_fails!(fetch_bob(&peer.client(), &instance).await, Error::Signature(_));

    let instance = Instance { domain: other.domain().clone(), ..instance };
    assert_fails!(fetch_bob(&peer.client(), &instance).await, Error::Unusable(_));
}

#[tokio::test]
async fn only_the_entity_asked_for_is_taken() {
    let peer = Peer::start().await;
    let (client, instance) = (peer.client(), peer.instance("mock"));
    for document in [user("2"), json!({ "type": "org.example:a/B", "id": "1", "created_at": "2024-01-01T00:00:00Z" })] {
        peer.serve_signed(PATH, &document).await;
        assert_fails!(fetch_bob(&client, &instance).await, Error::Unusable(_));
    }
    peer.serve_signed(PATH, &json!({ "type": "User", "id": "1" })).await;
    assert_fails!(fetch_bob(&client, &instance).await, Error::Invalid(_));
}

#[tokio::test]
async fn other_type_names_are_tried_for_the_reference_server_only() {
    let peer = Peer::start().await;
    let path = paths::entity("pub.versia:users/User", "1");
    peer.serve(&path, signed(&peer.signer, &path.replace('%', "%25"), &user("1"), unix_now())).await;
    let (lenient, strict) = (peer.client(), peer.client_with(|options| options.strict = true));

    fetch_bob(&lenient, &peer.instance("Versia Server")).await.unwrap();
    assert_fails!(fetch_bob(&strict, &peer.instance("Versia Server")).await, error if error.is_not_found());
    assert_fails!(fetch_bob(&lenient, &peer.instance("mock")).await, error if error.is_not_found());
}

#[tokio::test]
async fn a_page_is_signed_without_its_query_and_may_be_larger_than_an_entity() {
    let (peer, asker, (kind, reference)) = (Peer::start().await, signer("local.test"), bob());
    let path = paths::collection("User", "1", "followers");
    peer.serve_signed(&path, &json!({ "author": null, "items": ["a.test:2"], "total": 41 })).await;
    let client = peer.client_with(|options| options.max_body = 20);
    let page = client.collection(&asker, &peer.instance("mock"), &kind, &reference, "followers", 40, 10).await.unwrap();
    assert_eq!(page.collection.total, 41);

    let request = &peer.requests().await[0];
    assert_eq!(request.url.query(), Some("offset=40&limit=10"));
    let signature = Signature::from_headers(&request.headers).unwrap();
    signature.verify(&asker.public_key(), &Message::new("GET", &path, b"")).unwrap();
}

#[tokio::test]
async fn a_page_is_bounded_in_values_and_not_by_the_commas_in_its_text() {
    let (peer, asker, (kind, reference)) = (Peer::start().await, signer("local.test"), bob());
    let (path, client, instance) = (paths::collection("User", "1", "outbox"), peer.client(), peer.instance("mock"));
    for (item, is_taken) in [(json!({ "a": "\",".repeat(200_000) }), true), (json!({ "a": vec![1; 200_000] }), false)] {
        peer.serve_signed(&path, &json!({ "author": null, "items": [item], "total": 1 })).await;
        assert_eq!(client.collection(&asker, &instance, &kind, &reference, "outbox", 0, 1).await.is_ok(), is_taken);
    }
}
