//! Writing at the console: whom a text names, in a new note, a reply and an edit.

use wiremock::{Mock, ResponseTemplate, matchers::any};

use crate::support::{entities::*, *};

/// Has the peer's WebFinger lead every name to this id.
fn name_leads_to(peer: &Peer, domain: &str, id: &str) {
    let href = format!("https://{domain}{}", entity_path("User", id));
    let link = json!({ "rel": "self", "type": "application/vnd.versia+json", "href": href });
    peer.host_at("/.well-known/webfinger", json!({ "links": [link] }));
}

/// A node with `alice` at the console and `kim`, and a peer whose `pat` it has stored.
async fn start(world: &World) -> (Node, Peer, User, Console) {
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, _) = tokio::join!(a.user("alice"), a.user("kim"));
    name_leads_to(&p, "p.test", "pat");
    p.send(&a, &user("pat")).await;
    let console = Console::of(&alice).await;
    (a, p, alice, console)
}

#[tokio::test]
async fn mentions_are_found_beside_punctuation_and_not_in_code_or_links() {
    let world = World::new();
    let (a, _p, _, console) = start(&world).await;
    a.user("lou").await;
    for text in ["@kim's, cc:@pat@p.test", "“@KIM”、@pat@p.test。", "_@kim_ and @pat@p.test--yes"] {
        let form = console.new_note("public", &format!("{text}\n\n`@lou` me@lou https://p.test/@lou @nobody")).await;
        assert_eq!(console.send(&form).await.1, ["kim", "p.test:pat"], "{text}");
    }
}

#[tokio::test]
async fn a_direct_note_to_nobody_is_refused_by_the_form_alone() {
    let world = World::new();
    let (_a, _p, alice, console) = start(&world).await;
    let refusal = console.offer(&console.new_note("direct", "@kym at six").await).await;
    assert_eq!((refusal.status, Composer::on(&refusal.text()).text.as_str()), (422, "@kym at six"));

    let (note, _) = console.send(&console.new_note("direct", "@kim at six").await).await;
    assert_eq!(console.offer(&console.edit(&note).await.saying("at six")).await.status, 422);
    alice.note(json!({ "group": null })).await;
}

#[tokio::test]
async fn a_reply_is_for_the_people_in_the_conversation_whoever_has_their_names() {
    let world = World::new();
    let (a, p, _, console) = start(&world).await;
    a.user("gone").await;
    a.remove("User", "gone").await;
    let mentions = ["a.test:alice", "a.test:kim", "a.test:gone", "q.test:never-fetched"];
    p.send(&a, &note("n").with(json!({ "group": null, "mentions": mentions }))).await;
    let form = console.reply("p.test:n").await;
    assert_eq!(form.text, "@pat@p.test @kim@a.test @never-fetched@q.test");

    // While the form is open, both names pass to others.
    p.send(&a, &p.host(user("pat").with(json!({ "username": "renamed" })))).await;
    name_leads_to(&p, "p.test", "stranger");
    a.edit("User", "kim", json!({ "username": "kimberly" })).await.expect(200);
    a.create(json!({ "type": "User", "id": "kim2", "username": "KIM2" })).await;
    let (reply, mentioned) = console.send(&form).await;
    assert_eq!(mentioned, ["kim", "p.test:pat", "q.test:never-fetched"]);
    assert_eq!(a.entity("Note", &reply).await.unwrap()["group"], Value::Null);

    assert_eq!(console.send(&form.saying("Just you, @pat@p.test")).await.1, ["p.test:pat"]);
}

#[tokio::test]
async fn an_edit_keeps_people_by_id_and_drops_those_taken_out() {
    let world = World::new();
    let (a, p, _, console) = start(&world).await;
    let (note, _) = console.send(&console.new_note("direct", "@pat@p.test @kim lunch? @later").await).await;
    p.awaits(json!({ "type": "Note" })).await;
    name_leads_to(&p, "p.test", "stranger");
    a.user("later").await;

    let form = console.edit(&note).await.saying("@Pat@p.test @kim dinner? @later");
    assert_eq!(console.send(&form).await.1, ["kim", "p.test:pat"]);
    assert_eq!(console.send(&console.edit(&note).await.saying("@kim just us")).await.1, ["kim"]);
    settle(&[&a]).await;
    assert!(p.attempts(json!({})).iter().all(|attempt| !attempt.entity.to_string().contains("just us")));
    p.get(&a, &entity_path("Note", id_of(&note))).await.expect(404);
}

#[tokio::test]
async fn an_applications_mentions_can_be_kept_or_taken_out() {
    let world = World::new();
    let (_a, p, alice, console) = start(&world).await;
    let mentions = ["kim", "p.test:pat", "p.test:u1", "p.test:u2"];
    let note = alice.note(json!({ "content": text("@pat@p.test @x@p.test @y@p.test"), "mentions": mentions })).await;
    name_leads_to(&p, "p.test", "u1");

    let form = console.edit(&note).await.saying("@x@p.test @y@p.test hi");
    assert_eq!(console.send(&form).await.1, ["kim", "p.test:u1", "p.test:u2"]);
    assert_eq!(console.send(&console.edit(&note).await.saying("@x@p.test just us")).await.1, ["kim", "p.test:u1"]);
    assert_eq!(console.send(&console.edit(&note).await.set("unnamed", "")).await.1, ["p.test:u1"]);
}

#[tokio::test]
async fn a_name_can_be_corrected_to_a_shorter_one() {
    let world = World::new();
    let (a, _p, _, console) = start(&world).await;
    a.user("kim_").await;
    let (note, mentioned) = console.send(&console.new_note("direct", "@kim_ hello").await).await;
    assert_eq!(mentioned, ["kim_"]);
    assert_eq!(console.send(&console.edit(&note).await.saying("@kim hello")).await.1, ["kim"]);
}

#[tokio::test]
async fn a_peer_names_its_own_users_in_a_reply_and_no_others() {
    let world = World::new();
    let (a, p, _, console) = start(&world).await;
    let link = |id, handle| format!("<a href=\"https://p.test{}\">{handle}</a>", entity_path("User", id));
    let content = json!({ "text/html": { "content": link("u1", "@una") + &link("spy", "@boss@q.test") } });
    p.send(&a, &note("n").with(json!({ "content": content, "mentions": ["u1", "q.test:spy"] }))).await;
    assert_eq!(console.reply("p.test:n").await.text, "@pat@p.test @una@p.test @spy@q.test");
}

#[tokio::test]
async fn a_known_user_can_be_written_to_while_their_instance_is_down() {
    let world = World::new();
    let (a, p, _, console) = start(&world).await;
    p.send(&a, &note("n")).await;
    Mock::given(any()).respond_with(ResponseTemplate::new(503)).mount(&p.server).await;

    assert_eq!(console.send(&console.reply("p.test:n").await).await.1, ["p.test:pat"]);
    assert_eq!(console.send(&console.new_note("direct", "@pat@p.test hi").await).await.1, ["p.test:pat"]);
    assert_eq!(console.offer(&console.new_note("public", "@unknown@p.test hi").await).await.status, 422);
}

#[tokio::test]
async fn a_thread_says_where_a_note_is_missing() {
    let world = World::new();
    let (a, _p, alice, console) = start(&world).await;
    let first = alice.say("public", "First").await;
    let second = alice.note(json!({ "replies_to": first })).await;
    let third = alice.note(json!({ "replies_to": second })).await;
    let marks = async || {
        let public = a.visit(&format!("/notes/{}", id_of(&third))).await.text();
        [console.page(&format!("/console/notes/{third}")).await, public].map(|page| page.matches("is missing").count())
    };

    assert_eq!(marks().await, [0, 0]);
    alice.edit("Note", &first, json!({ "group": "followers" })).await.expect(200);
    assert_eq!(marks().await, [0, 1]);
    alice.remove("Note", &second).await;
    assert_eq!(marks().await, [1, 1]);
}

#[tokio::test]
async fn scripts_and_negative_durations_are_refused_in_local_entities_only() {
    let world = World::new();
    let (a, p, alice, _) = start(&world).await;
    let (script, site) = (" JavaScript:alert(1)", "https://p.test/");
    let audio =
        |url: &str, duration| json!([{ "audio/ogg": { "content": url, "remote": true, "duration": duration } }]);
    for (pointer, fields) in [
        ("/previews/0/link", json!({ "previews": [{ "link": script, "title": "Tea" }] })),
        ("/previews/0/icon", json!({ "previews": [{ "link": site, "title": "Tea", "icon": "/relative" }] })),
        ("/device/url", json!({ "device": { "name": "Pen", "url": "data:text/html,x" } })),
        ("/attachments/0/audio~1ogg/content", json!({ "attachments": audio(script, 3) })),
        ("/attachments/0/audio~1ogg/duration", json!({ "attachments": audio(site, -3) })),
    ] {
        assert_eq!(alice.publish(json!({ "type": "Note" }).with(fields.clone())).await.faults(), [pointer]);
        p.send(&a, &note(&pointer.len().to_string()).with(fields)).await;
    }
    let avatar = json!({ "avatar": { "image/png": { "content": script } } });
    assert_eq!(alice.edit("User", "alice", avatar).await.faults(), ["/avatar/image~1png/content"]);
}

#[tokio::test]
async fn a_draft_comes_back_when_its_page_or_its_session_is_gone() {
    let a = World::new().node("a.test").await;
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let (console, note) = (Console::of(&alice).await, bob.say("public", "Brief").await);
    let draft = console.reply(&note).await.saying("My <draft>");
    bob.remove("Note", &note).await;
    let returned = console.offer_at(&format!("/console/notes/{note}"), &draft).await;
    assert_eq!(Composer::on(&returned.text()).text, "My <draft>");

    alice.delete("/account/sessions").await.expect(204);
    let unsent = console.offer(&draft).await;
    assert!(unsent.status == 401 && unsent.text().contains("My &#60;draft&#62;"), "{}", unsent.text());
}
