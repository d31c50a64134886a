//! What anyone can learn about a node.

use http::{Method, Version};
use versia_entity::Entity;

use crate::support::*;

#[tokio::test]
async fn a_node_describes_itself_over_http2() {
    let world = World::new();
    let a = world.node_with("a.test", json!({ "instance.name": "Alpha" })).await;

    let versions = a.visit("/.well-known/versia").await;
    assert_eq!(versions.expect(200), json!({ "versions": ["0.6.0"] }));
    assert_eq!(versions.version, Version::HTTP_2);

    let reply = a.visit("/.versia/v0.6/instance").await;
    let metadata = reply.expect(200);
    assert_eq!(Entity::receive(&reply.body).unwrap().canonical(), reply.text());
    assert_eq!([&metadata["name"], &metadata["domain"]], ["Alpha", "a.test"]);
    assert_eq!(metadata["compatibility"]["extensions"], json!(versia_entity::extension_names()));
    a.visit("/.versia/v0.5/instance").await.expect(404);
}

#[tokio::test]
async fn webfinger_finds_local_users_only() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.create(json!({ "type": "User", "id": "u1", "username": "alice" })).await;
    let finger = async |resource: &str| a.visit(&format!("/.well-known/webfinger?resource={resource}")).await;

    for resource in ["acct:alice@a.test", "acct:ALICE@A.test", "acct:u1@a.test"] {
        let found = finger(resource).await.expect(200);
        assert_eq!(found["subject"], "acct:alice@a.test");
        assert_eq!(found["links"][0]["href"], "https://a.test/.versia/v0.6/entities/User/u1");
    }
    finger("acct:nobody@a.test").await.expect(404);
    finger("acct:alice@b.test").await.expect(404);
    a.visit("/.well-known/webfinger").await.expect(400);
}

#[tokio::test]
async fn a_page_of_any_site_may_read_discovery_and_its_refusals() {
    let world = World::new();
    let a =
        world.node_with("a.test", json!({ "limits.requests_per_minute": 100, "limits.unsigned_per_minute": 20 })).await;
    let status_of = async |method: Method, path: &str| {
        let reply = Reply::to(a.http.request(method, a.url(path))).await;
        assert_eq!(reply.header("access-control-allow-origin"), "*", "{path}");
        reply.status
    };
    assert_eq!(status_of(Method::GET, "/.well-known/webfinger?resource=acct:nobody@a.test").await, 404);
    let routes = [("/.well-known/webfinger", 400), ("/.well-known/versia", 200), ("/.versia/v0.6/instance", 200)];
    for (path, status) in routes {
        for (method, status) in [(Method::GET, status), (Method::OPTIONS, 204), (Method::POST, 405)] {
            assert_eq!(status_of(method, path).await, status, "{path}");
        }
    }
    for (path, _) in routes {
        eventually_eq(429, async || status_of(Method::GET, path).await).await;
    }
}

#[tokio::test]
async fn an_address_resolves_however_it_is_written() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    a.user("alice").await;

    for address in ["@alice@a.test", "alice@a.test", "acct:alice@a.test", "@Alice@A.TEST"] {
        assert_eq!(b.get(&format!("/resolve?address={address}")).await.expect(200)["reference"], "a.test:alice");
    }
    b.get("/resolve?address=@nobody@a.test").await.expect(404);
    b.get("/resolve?address=@alice@c.test").await.expect(502);
    assert_eq!(b.get("/resolve?address=alice").await.faults(), ["/address"]);
}

#[tokio::test]
async fn staff_are_listed_for_peers() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    a.user("alice").await;
    a.put("/instance/collections/admins/alice", json!({})).await.expect(204);

    let admins = p.get(&a, "/.versia/v0.6/instance/collections/admins").await.expect(200);
    assert_eq!(column(admins["items"].as_array().unwrap(), "/id"), ["alice"]);
    assert_eq!(p.get(&a, "/.versia/v0.6/instance/collections/moderators").await.expect(200)["total"], 0);
}
