use serde_json::{Value, json};
use versia_client::{Error, paths};
use versia_entity::{Address, MEDIA_TYPE};
use wiremock::ResponseTemplate;

use crate::peer::{DOMAIN, Peer, assert_fails, domain, host, unsigned, user};

fn metadata(domain: &str, key: &str) -> Value {
    json!({
        "type": "InstanceMetadata", "created_at": "2024-01-01T00:00:00Z", "name": "Peer", "domain": domain,
        "software": { "name": "mock", "version": "1.0.0" },
        "compatibility": { "versions": ["0.6.0"], "extensions": ["pub.versia:likes"] },
        "public_key": { "algorithm": "ed25519", "key": key },
    })
}

#[tokio::test]
async fn versions_are_listed() {
    let peer = Peer::start().await;
    peer.serve(paths::VERSIONS, unsigned(&json!({ "versions": ["0.6.0"] }))).await;
    assert_eq!(peer.client().versions(&host()).await.unwrap(), ["0.6.0"]);
}

#[tokio::test]
async fn metadata_needs_its_own_domain_and_a_key() {
    let peer = Peer::start().await;
    let (client, key) = (peer.client(), peer.signer.public_key().to_spki_base64());
    peer.serve(paths::INSTANCE, unsigned(&metadata(DOMAIN, &key))).await;
    assert_eq!(client.instance(&domain()).await.unwrap(), peer.instance("mock"));
    assert_eq!(peer.requests().await.len(), 1);

    for document in [metadata("other.test", &key), metadata(DOMAIN, "AAAA"), user("1")] {
        peer.serve(paths::INSTANCE, unsigned(&document)).await;
        assert_fails!(client.instance(&domain()).await, Error::Unusable(_));
    }
}

#[tokio::test]
async fn plain_json_is_taken_unless_strict() {
    let peer = Peer::start().await;
    let document = metadata(DOMAIN, &peer.signer.public_key().to_spki_base64());
    peer.serve(paths::INSTANCE, ResponseTemplate::new(200).set_body_json(document)).await;
    peer.client().instance(&domain()).await.unwrap();
    assert_fails!(peer.client_with(|options| options.strict = true).instance(&domain()).await, Error::Unusable(_));
}

#[tokio::test]
async fn webfinger_takes_the_versia_link_on_the_same_domain() {
    let peer = Peer::start().await;
    let link = |media_type, href| json!({ "rel": "self", "type": media_type, "href": href });
    let proper = link(MEDIA_TYPE, "https://peer.test/.versia/v0.6/entities/User/1");
    let foreign = link(MEDIA_TYPE, "https://other.test/.versia/v0.6/entities/User/1");
    let quirky = link("application/json", "https://peer.test/users/2");
    let quirky_foreign = link("application/json", "https://other.test/users/2");

    for (links, strict, expected) in [
        (json!([{ "rel": "other" }, quirky, proper]), false, Some("peer.test:1")),
        (json!([proper]), true, Some("peer.test:1")),
        (json!([quirky]), false, Some("peer.test:2")),
        (json!([quirky]), true, None),
        (json!([foreign, quirky]), false, None),
        (json!([quirky_foreign]), false, None),
    ] {
        peer.serve(paths::WEBFINGER, unsigned(&json!({ "links": links }))).await;
        let client = peer.client_with(|options| options.strict = strict);
        let found = client.webfinger(&Address::parse("@bob@peer.test").unwrap()).await.ok();
        assert_eq!(found.as_ref().map(|reference| reference.as_str()), expected, "{links}");
        assert_eq!(peer.requests().await[0].url.query(), Some("resource=acct:bob@peer.test"));
    }
}
