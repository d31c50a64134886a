//! Threads, and direct conversations.

use reqwest::Method;

use crate::support::{entities::*, *};

async fn thread(reader: &User, note: &str, query: &str) -> (Vec<String>, Vec<String>, Value) {
    let mut thread = reader.get(&format!("/entities/Note/{note}/thread?{query}")).await.expect(200);
    let [above, below] =
        ["ancestors", "descendants"].map(|list| column(thread[list].as_array().unwrap(), "/reference"));
    (above, below, thread["next"].take())
}

#[tokio::test]
async fn a_thread_goes_on_beyond_what_its_reader_may_not_see() {
    let a = World::new().node("a.test").await;
    let (alice, bob, pest) = (a.user("alice").await, a.user("bob").await, a.user("pest").await);
    let root = alice.write("Root", json!({})).await;
    let hidden = alice.write("Hidden", json!({ "replies_to": root, "visibility": "followers" })).await;
    let second = alice.write("Second", json!({ "replies_to": root })).await;
    let deep = alice.write("Deep", json!({ "replies_to": hidden })).await;
    let noise = pest.write("Noise", json!({ "replies_to": deep })).await;
    assert_eq!(thread(&alice, &root, "").await.1, [&*hidden, &deep, &noise, &second]);
    bob.choose(&format!("/mutes/{}", pest.reference)).await;
    assert_eq!(thread(&bob, &root, "").await, (vec![], vec![deep.clone(), second.clone()], Value::Null));
    assert_eq!(thread(&bob, &deep, "").await.0, [root.as_str()]);
    bob.get(&format!("/entities/Note/{hidden}/thread")).await.expect(404);

    let (_, first_page, next) = thread(&bob, &root, "limit=1").await;
    let (_, second_page, end) = thread(&bob, &root, &format!("limit=1&cursor={}", next.as_str().unwrap())).await;
    assert_eq!((first_page, second_page, end), (vec![deep], vec![second], Value::Null));
}

#[tokio::test]
async fn notes_that_answer_each_other_make_a_thread_that_ends() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = a.user("alice").await;
    for (id, parent) in [("x", "y"), ("y", "z"), ("z", "x"), ("aside", "x")] {
        p.send(&a, &note(id).with(json!({ "replies_to": parent }))).await;
    }
    let (above, below, _) = thread(&alice, "p.test:x", "").await;
    assert_eq!((above, below), (vec!["p.test:z".into(), "p.test:y".into()], vec!["p.test:aside".into()]));
}

#[tokio::test]
async fn opening_a_remote_thread_fetches_its_replies_within_the_budget() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let alice = a.user("alice").await;
    let list = |peer: &Peer, id: &str, items: Vec<String>| {
        let path = format!("{}/collections/replies", entity_path("Note", id));
        peer.host_at(&path, json!({ "author": "pat", "total": items.len(), "items": items }));
    };
    p.send(&a, &note("root")).await;
    list(&p, "root", vec!["q.test:far".into(), "missing".into()]);
    q.host(note("far").with(json!({ "replies_to": "p.test:root" })));
    list(&q, "far", vec!["p.test:deep".into()]);
    p.host(note("deep").with(json!({ "replies_to": "q.test:far" })));
    eventually_eq(["q.test:far", "p.test:deep"], async || thread(&alice, "p.test:root", "").await.1).await;

    p.send(&a, &note("busy")).await;
    let many = Vec::from_iter((0..40).map(|number| format!("r{number}")));
    many.iter()
        .for_each(|id| drop(p.host(note(id).with(json!({ "replies_to": "busy", "author": format!("by-{id}") })))));
    list(&p, "busy", many);
    settle(&[&a]).await;
    let before = p.requests(Method::GET, "/").await.len();
    for _ in 0..2 {
        thread(&alice, "p.test:busy", "").await;
        settle(&[&a]).await;
    }
    assert!((21..=50).contains(&(p.requests(Method::GET, "/").await.len() - before)));
    assert!(thread(&alice, "p.test:busy", "").await.1.len() > 20);
}

#[tokio::test]
async fn direct_notes_are_grouped_by_who_takes_part() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (alice, bob) = (a.user("alice").await, a.user("bob").await);
    let direct = |id: &str, to: &[&User]| {
        note(id).with(json!({ "group": null, "mentions": Vec::from_iter(to.iter().map(|it| &it.reference)) }))
    };
    let listed = async |user: &User| {
        let line = |it: &Value| {
            format!(
                "{} {} {}",
                it["last"]["reference"].as_str().unwrap(),
                it["with"].as_array().unwrap().len(),
                it["unread"]
            )
        };
        Vec::from_iter(user.list("/conversations?limit=1").await.iter().map(line))
    };
    p.send(&a, &direct("one", &[&alice])).await;
    p.send(&a, &direct("both", &[&alice, &bob])).await;
    assert_eq!(listed(&alice).await, ["p.test:both 2 true", "p.test:one 1 true"]);
    let answer = alice.note(json!({ "group": null, "mentions": ["p.test:pat"] })).await;
    assert_eq!(listed(&alice).await, [format!("{answer} 1 false"), "p.test:both 2 true".into()]);

    let ids = column(&alice.list("/conversations").await, "/id");
    assert_eq!(alice.references(&format!("/conversations/{}", ids[0])).await, [&*answer, "p.test:one"]);
    bob.get(&format!("/conversations/{}", ids[0])).await.expect(404);
    alice.post(&format!("/conversations/{}/read", ids[1]), json!({})).await.expect(204);
    alice.remove("Note", &answer).await;
    assert_eq!(listed(&alice).await, ["p.test:both 2 false", "p.test:one 1 true"]);
    assert_eq!(listed(&bob).await, ["p.test:both 2 true"]);

    alice.delete(&format!("/conversations/{}", ids[1])).await.expect(204);
    assert_eq!(listed(&alice).await, ["p.test:one 1 true"]);
    // One that was long on its way is news all the same.
    p.send(&a, &direct("late", &[&bob, &alice]).with(json!({ "created_at": time(-600) }))).await;
    assert_eq!(listed(&alice).await[0], "p.test:both 2 true");
}

#[tokio::test]
async fn a_block_takes_one_reply_out_of_a_thread_and_leaves_the_answers_to_it() {
    let a = World::new().node("a.test").await;
    let (alice, bob, pest) = (a.user("alice").await, a.user("bob").await, a.user("pest").await);
    let root = alice.write("Root", json!({})).await;
    let noise = pest.write("Noise", json!({ "replies_to": root })).await;
    let answer = bob.write("Answer", json!({ "replies_to": noise })).await;
    alice.choose(&format!("/blocks/{}", pest.reference)).await;
    assert_eq!(thread(&bob, &root, "").await.1, [answer.as_str()]);
    assert_eq!(thread(&alice, &answer, "").await.0, [root]);
}
