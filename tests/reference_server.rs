//! The allowances for Versia Server, and `federation.strict`, which ends them.

use http::Method;
use versia_crypto::unix_now;
use wiremock::{Mock, ResponseTemplate, matchers::path};

use crate::support::{entities::*, *};

/// A lenient node, a strict one, and a peer that says that it is the reference server.
async fn start(world: &World) -> (Node, Node, Peer) {
    let strict = world.node_with("b.test", json!({ "federation.strict": true }));
    let (lenient, strict, p) = tokio::join!(world.node("a.test"), strict, world.peer("p.test"));
    p.describe(json!({ "software": { "name": "Versia Server", "version": "0.9.0-alpha" } }));
    (lenient, strict, p)
}

#[tokio::test]
async fn its_media_types_pass_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let (body, at) = (note("n").to_string(), entity_path("User", "alice"));

    for (node, posted, fetched) in [(&lenient, 202, 200), (&strict, 415, 406)] {
        node.user("alice").await;
        let signature = p.sign("POST", INBOX, body.as_bytes(), unix_now());
        Reply::to(node.http.post(node.url(INBOX)).headers(signature).body(body.clone())).await.expect(posted);
        let signature = p.sign("GET", &at, b"", unix_now());
        Reply::to(node.http.get(node.url(&at)).headers(signature).header("accept", "*/*")).await.expect(fetched);
    }
}

#[tokio::test]
async fn its_type_names_and_webfinger_links_pass_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let (at, body) = (entity_path("pub.versia:users/User", "u1"), user("u1").to_string());
    let signature = p.sign("GET", &at.replace('%', "%25"), body.as_bytes(), unix_now());
    let answer = ResponseTemplate::new(200).append_headers(&signature).set_body_raw(body, "application/json");
    Mock::given(path(at)).respond_with(answer).mount(&p.server).await;
    let link = json!({ "rel": "self", "type": "application/json", "href": "https://p.test/users/u1" });
    p.host_at("/.well-known/webfinger", json!({ "links": [link] }));

    assert_eq!(lenient.get("/resolve?address=@ann@p.test").await.expect(200)["reference"], "p.test:u1");
    strict.get("/resolve?address=@ann@p.test").await.expect(502);
    strict.fetch("User", "p.test:u1").await.expect(404);
}

#[tokio::test]
async fn other_software_is_not_asked_for_its_type_names() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));

    a.fetch("Note", "p.test:n").await.expect(404);
    assert_eq!(p.requests(Method::GET, "/.versia/v0.6/entities").await.len(), 1);
}

#[tokio::test]
async fn its_misnamed_follower_is_looked_up_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    let followers = json!({ "author": "pat", "items": ["a.test:alice", "b.test:alice"], "total": 2 });
    p.host_at(&format!("{}/collections/followers", entity_path("User", "pat")), followers);

    for (node, accepted) in [(&lenient, true), (&strict, false)] {
        let alice = node.user("alice").await;
        alice.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
        let follower = format!("{}:a-row-of-its-own", node.domain);
        p.send(node, &entity("FollowAccept", json!({ "author": "pat", "follower": follower }))).await;
        settle(&[node]).await;
        assert_eq!(alice.follows("p.test:pat").await, accepted);
    }
}

#[tokio::test]
async fn its_followers_notes_that_mention_anybody_are_direct_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    for (node, shown) in [(&lenient, &["p.test:plain"][..]), (&strict, &["p.test:direct", "p.test:plain"])] {
        let alice = node.user("alice").await;
        alice.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
        p.send(node, &entity("FollowAccept", json!({ "author": "pat", "follower": alice.reference }))).await;
        p.send(node, &note("plain").with(json!({ "group": "followers" }))).await;
        p.send(node, &note("direct").with(json!({ "group": "followers", "mentions": ["its-own"] }))).await;
        assert_eq!(alice.references("/timelines/home").await, shown);
    }
}

#[tokio::test]
async fn its_mentions_are_read_from_its_links_and_answered_in_private() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    for (node, found) in [(&strict, 0), (&lenient, 1)] {
        let (abe, _) = tokio::join!(node.user("abe"), node.user("kim"));
        let people = [("abe", &*node.domain), ("kim", &node.domain), ("quinn", "q.test")];
        let link = |(name, domain)| {
            format!("<a href=\"https://https{}\">@{name}@{domain}</a>", entity_path("User", &format!("row-{name}")))
        };
        let content = json!({ "text/html": { "content": people.map(link).concat(), "remote": false } });
        let mentions = people.map(|(name, domain)| format!("{domain}:row-{name}"));
        p.send(node, &note("n").with(json!({ "group": "followers", "content": content, "mentions": mentions }))).await;
        assert_eq!(abe.references("/timelines/mentions").await.len(), found);
        if found == 1 {
            let form = Console::of(&abe).await.reply("p.test:n").await;
            assert_eq!(form.text, "@pat@p.test @kim@a.test @quinn@q.test");
            assert!(form.fields.contains(&("audience".into(), "direct".into())));
            assert!(form.fields.iter().all(|(_, value)| !value.contains("row-")));
        }
    }
}

#[tokio::test]
async fn an_emojis_url_passes_from_anybody_unless_strict() {
    let world = World::new();
    let ((lenient, strict, _p), q) = tokio::join!(start(&world), world.peer("q.test"));
    let emoji =
        json!({ "name": ":wave:", "url": { "image/png": { "content": "https://q.test/wave.png", "remote": true } } });
    let fields =
        json!({ "content": text(":wave:"), "extensions": { "pub.versia:custom_emojis": { "emojis": [emoji] } } });
    let sent = note("n").with(fields.clone());
    q.host(note("fetched").with(fields.clone()));

    q.offer(&strict, &sent).await.expect(422);
    strict.fetch("Note", "q.test:fetched").await.expect(502);
    q.send(&lenient, &sent).await;
    lenient.fetch("Note", "q.test:fetched").await.expect(200);
    assert_eq!(lenient.entity("Note", "q.test:n").await, Some(sent));
    let alice = lenient.user("alice").await;
    assert!(Console::of(&alice).await.page("/console/notes/q.test:n").await.contains("wave.png"));
    alice.publish(json!({ "type": "Note" }).with(fields)).await.expect(422);
}

#[tokio::test]
async fn it_alone_is_sent_and_served_the_shapes_that_it_reads() {
    let world = World::new();
    let ((a, _strict, p), q) = tokio::join!(start(&world), world.peer("q.test"));
    let alice = a.user("alice").await;
    tokio::join!(p.follow(&alice), q.follow(&alice));
    let picture = json!({ "image/png": { "content": "https://a.test/wave.png", "remote": true } });
    let emojis = |key: &str| json!({ "emojis": [{ "name": ":wave:", key: picture }] });
    let proper = json!({ "pub.versia:custom_emojis": emojis("content"), "pub.versia:vanity": { "location": "Here" } });
    let bent = json!({ "pub.versia:custom_emojis": emojis("url"), "pub.versia:vanity": { "location": "Here", "pronouns": {} } });
    alice.edit("User", "alice", json!({ "extensions": proper })).await.expect(200);
    let note = alice.note(json!({ "extensions": proper })).await;
    alice.remove(SHARE, &alice.create(json!({ "type": SHARE, "shared": note })).await).await;

    for (peer, extensions, share) in [(p, bent, "pub.versia:shares/Share"), (q, proper, SHARE)] {
        peer.awaits(json!({ "type": "User", "extensions": extensions })).await;
        peer.awaits(json!({ "type": "Delete", "deleted_type": share })).await;
        let at = entity_path("User", "alice");
        assert_eq!(peer.get(&a, &at).await.expect(200)["extensions"], extensions);
        let outbox = peer.get(&a, &format!("{at}/collections/outbox")).await.expect(200);
        assert_eq!(outbox["items"][0]["extensions"], extensions);
    }
}

#[tokio::test]
async fn its_silent_acceptance_and_its_misnamed_rejection_are_found_in_its_followers() {
    let world = World::new();
    let (a, _strict, p) = start(&world).await;
    let (alice, bob) = tokio::join!(a.user("alice"), a.user("bob"));
    let list = |name, items: Value| {
        let page = json!({ "author": "pat", "total": items.as_array().unwrap().len(), "items": items });
        p.host_at(&format!("{}/collections/{name}", entity_path("User", "pat")), page);
    };
    list("followers", json!([alice.reference, bob.reference]));
    list("outbox", json!([note("share").with(json!({ "content": text(""), "subject": "" })), note("real")]));
    for follower in [&alice, &bob] {
        follower.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
    }
    settle(&[&a]).await;
    assert_eq!(alice.references("/timelines/home").await, ["p.test:real"]);

    list("followers", json!([bob.reference]));
    p.send(&a, &entity("FollowReject", json!({ "author": "pat", "follower": "a.test:a-row-of-its-own" }))).await;
    settle(&[&a]).await;
    assert_eq!((alice.follows("p.test:pat").await, bob.follows("p.test:pat").await), (false, true));
}

#[tokio::test]
async fn its_untyped_banner_is_ignored_unless_strict() {
    let world = World::new();
    let (lenient, strict, p) = start(&world).await;
    p.describe(json!({ "banner": { "application/octet-stream": { "content": "https://p.test/b", "remote": true } } }));

    p.send(&lenient, &note("n")).await;
    p.offer(&strict, &note("n")).await.expect(401);
}
