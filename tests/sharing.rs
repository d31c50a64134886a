//! Sharing records and documents with people, withdrawing them, and receiving those of peers.

use futures_util::{StreamExt, stream};

use crate::{
    documents::{anything, create, mutate, read},
    support::{
        Api, Node, User, Value, With, World, column,
        entities::entity,
        entity_path, eventually_eq, json,
        records::{Workspace, definition, lab},
        settle,
    },
};

const COPY: &str = "test.a:lab/Sample";
const INVOICE: &str = "test.p:crm/Invoice";

/// A record of Ada's: its id, and the path that shares it.
async fn sample(node: &Node) -> (User, String, String) {
    let (ada, list) = lab(node, definition(json!({ "label": { "type": "string" } }))).await;
    let id = ada.post(&list, json!({ "label": "Moss" })).await.expect(201)["id"].as_str().unwrap().to_owned();
    (ada, format!("{list}/{id}/share"), id)
}

fn invoice(id: &str, fields: Value) -> Value {
    entity(INVOICE, json!({ "id": id, "entity_ref": "crm.Invoice@v1", "version": 1, "data": { "number": id } }))
        .with(fields)
}

async fn shared(user: &Api) -> Vec<String> {
    user.references("/shared?limit=200").await
}

#[tokio::test]
async fn each_instance_learns_only_of_its_own_recipients() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (ada, path, id) = sample(&a).await;
    for wrong in ["p.test:443", "@ada@a.test", "@nobody@p.test", "no domain"] {
        assert_eq!(ada.post(&path, json!({ "to": [wrong] })).await.faults(), ["/to"], "{wrong}");
    }
    ada.post(&path, json!({ "to": ["p.test:pat", "q.test"] })).await.expect(200);
    p.awaits(json!({ "id": id, "to": ["p.test:pat"], "shared_by": "a.test:ada" })).await;
    assert!(!q.awaits(json!({ "id": id })).await.entity.to_string().contains("pat"));
    assert_eq!(p.get(&a, &entity_path(COPY, &id)).await.expect(200)["to"], json!(["p.test:pat"]));
    assert!(!q.get(&a, &entity_path(COPY, &id)).await.text().contains("pat"));
    eventually_eq(["delivered"; 2], async || column(&ada.list(&path).await, "/delivery")).await;

    ada.delete(&format!("{path}?to=p.test:kim")).await.expect(404);
    ada.delete(&format!("{path}?to=@pat@p.test")).await.expect(204);
    p.awaits(json!({ "type": "Delete", "deleted": id })).await;
    p.get(&a, &entity_path(COPY, &id)).await.expect(404);
    q.get(&a, &entity_path(COPY, &id)).await.expect(200);
    let again = ada.post(&path, json!({ "to": ["p.test"] })).await.expect(200)["entity"]["id"].take();
    assert_ne!(again, id);
    let record = path.trim_end_matches("/share");
    ada.post(&format!("{record}/rollback"), json!({ "version": 1, "to": 1 })).await.expect(200);
    p.awaits(json!({ "id": again, "version": 2 })).await;
    q.awaits(json!({ "id": id, "version": 2 })).await;
    settle(&[&a]).await;
    assert!(
        q.attempts(json!({ "type": "Delete" })).is_empty() && p.attempts(json!({ "id": id, "version": 2 })).is_empty()
    );
    ada.delete(&format!("{record}?version=2")).await.expect(204);
    p.awaits(json!({ "type": "Delete", "deleted": again })).await;
    q.awaits(json!({ "type": "Delete", "deleted": id })).await;
}

#[tokio::test]
async fn a_record_and_a_document_reach_people_and_leave_them_one_by_one() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let ((ada, path, id), bob, kim) = (sample(&a).await, b.user("bob").await, b.user("kim").await);
    let copy = format!("a.test:{id}");
    ada.post(&path, json!({ "to": ["@bob@b.test", "b.test:kim", "b.test"] })).await.expect(200);
    for holder in [&*bob, &kim, &b] {
        eventually_eq([copy.as_str()], async || shared(holder).await).await;
    }
    assert_eq!(bob.notifications().await, [format!("shared a.test:ada {copy}")]);
    ada.delete(&format!("{path}?to=b.test:bob")).await.expect(204);
    eventually_eq(0, async || shared(&bob).await.len()).await;
    assert!(!bob.has(COPY, &copy).await && bob.notifications().await.is_empty() && kim.has(COPY, &copy).await);
    ada.delete(&format!("{path}?to=b.test")).await.expect(204);
    b.loses(COPY, &copy).await;
    assert!(shared(&kim).await.is_empty() && ada.list(&path).await.is_empty());

    let id = create(&ada, anything(json!(1))).await.unwrap();
    mutate(&ada, &format!(r#"share(id: {id}, to: ["@bob@b.test"])"#)).await.unwrap();
    eventually_eq(1, async || shared(&bob).await.len()).await;
    assert_eq!(read(&ada, &format!("recipients(id: {id}) {{ to }}")).await.unwrap(), json!([{ "to": "b.test:bob" }]));
    mutate(&ada, &format!(r#"unshare(id: {id}, to: "@bob@b.test")"#)).await.unwrap();
    eventually_eq(0, async || shared(&bob).await.len()).await;
}

#[tokio::test]
async fn what_names_nobody_is_the_operators_to_hand_on() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    p.send(&a, &invoice("i", json!({ "to": ["a.test:nobody", 7, "kim"] }))).await;
    p.send(&a, &invoice("old", json!({}))).await;
    a.execute_sql(
        "DELETE FROM received WHERE reference = 'p.test:old'; DELETE FROM settings WHERE name = 'copies listed'",
    )
    .await;
    a.restart().await;
    eventually_eq(["p.test:old", "p.test:i"], async || shared(&a).await).await;
    let (kim, workspace) = (a.user("kim").await, Workspace::new(&a, None).await);
    let sam = workspace.member(&a, "sam", "student", &[]).await;
    kim.put("/shared/p.test:i/users/kim", json!({})).await.expect(403);
    kim.get("/shared?unnamed=true").await.expect(403);
    kim.get("/shared/p.test:i").await.expect(404);
    a.put("/shared/p.test:i/users/kim", json!({})).await.expect(204);
    a.put(&format!("/shared/p.test:i/workspaces/{}", workspace.id), json!({})).await.expect(204);
    p.send(&a, &p.host(invoice("i", json!({ "version": 2 })))).await;
    assert_eq!(kim.entity(INVOICE, "p.test:i").await.unwrap()["version"], 2);
    assert_eq!(
        (kim.notifications().await.len(), column(&sam.list("/shared").await, "/workspace_id")),
        (1, vec![workspace.id])
    );
    a.delete("/shared/p.test:i/users/kim").await.expect(204);
    assert!(shared(&kim).await.is_empty() && !kim.has(INVOICE, "p.test:i").await);
    p.send(&a, &p.host(invoice("i", json!({ "to": ["a.test:kim"] })))).await;
    assert_eq!((shared(&sam).await.len(), shared(&a).await.len(), shared(&kim).await.len()), (0, 1, 1));
}

#[tokio::test]
async fn one_peer_cannot_fill_a_list() {
    let world = World::new();
    let (a, p, q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (kim, to) = (a.user("kim").await, json!({ "to": ["a.test:kim"] }));
    q.send(&a, &invoice("kept", to.clone())).await;
    let flood = Vec::from_iter((0..1010).map(|number| invoice(&format!("i{number}"), to.clone())));
    stream::iter(&flood).for_each_concurrent(32, |record| p.send(&a, record)).await;
    let listed = shared(&kim).await;
    assert_eq!((listed.len(), listed[1000].as_str()), (1001, "q.test:kept"));
    kim.choose("/domain_blocks/p.test").await;
    assert_eq!(shared(&kim).await, ["q.test:kept"]);
    kim.delete("/shared/q.test:kept").await.expect(204);
    assert!(shared(&kim).await.is_empty());
}
