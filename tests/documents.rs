//! Documents over GraphQL: versions, schemas, encryption and sharing.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::{Api, Node, Reply, Value, With, World, column, entity_path, json};

const COPY: &str = "test.a:documents/Document";
const FIELDS: &str = "{ id name description version schemaRef documentSchema uniquePerVault data }";

async fn send(api: &Api, body: impl ToString) -> Reply {
    Reply::to(api.http.post(api.url("/graphql")).bearer_auth(&api.token).body(body.to_string())).await
}

/// The field's value, or the first error.
async fn call(api: &Api, operation: &str, field: &str, variables: Value) -> Result<Value, Value> {
    let query = format!("{operation} {{ user {{ document {{ it: {field} }} }} }}");
    let answer = send(api, json!({ "query": query, "variables": variables })).await.expect(200);
    match answer.pointer("/errors/0") {
        Some(error) => Err(error.clone()),
        None => Ok(answer["data"]["user"]["document"]["it"].clone()),
    }
}

async fn read(api: &Api, field: &str) -> Result<Value, Value> {
    call(api, "query", field, Value::Null).await
}

async fn mutate(api: &Api, field: &str) -> Result<Value, Value> {
    call(api, "mutation", field, Value::Null).await
}

async fn write(api: &Api, field: &str, input: Value) -> Result<Value, Value> {
    call(api, "mutation($in: DocumentInput!)", field, json!({ "in": json!({ "name": "Paper" }).with(input) })).await
}

/// Gives the id, quoted for a query.
async fn create(api: &Api, input: Value) -> Result<String, Value> {
    Ok(write(api, "create(input: $in) { id }", input).await?["id"].to_string())
}

async fn update(api: &Api, id: &str, expected: u32, input: Value) -> Result<Value, Value> {
    write(api, &format!("update(id: {id}, expectedVersion: {expected}, input: $in) {FIELDS}"), input).await
}

fn anything(data: Value) -> Value {
    json!({ "documentSchema": true, "data": data })
}

#[track_caller]
fn refused<T: std::fmt::Debug>(outcome: Result<T, Value>, cause: &str) {
    let error = outcome.unwrap_err();
    assert!(error["message"].as_str().unwrap().contains(cause), "expected {cause:?} in {error}");
}

#[tokio::test]
async fn a_document_keeps_its_versions_and_its_schema_until_it_is_deleted() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let schema = json!({ "required": ["Count"] });
    let first = json!({ "Count": u64::MAX, "$ratio": 0.1, "whole": 2.0, "text": "a\r\n\u{0}" });
    let id = create(&ines, json!({ "documentSchema": schema, "description": "\u{0}", "data": first })).await.unwrap();

    refused(update(&ines, &id, 1, anything(json!({}))).await, "/data/Count: is required");
    let edit = json!({ "name": "Renamed", "uniquePerVault": true, "data": { "Count": 2 } });
    let (one, other) = tokio::join!(update(&ines, &id, 1, edit.clone()), update(&ines, &id, 1, edit));
    let (won, lost) = if one.is_ok() { (one, other) } else { (other, one) };
    refused(lost, "version conflict");
    let expected = json!({
        "id": id.trim_matches('"'), "name": "Renamed", "description": "\u{0}", "version": 2, "schemaRef": null,
        "documentSchema": schema, "uniquePerVault": false, "data": { "Count": 2 },
    });
    assert_eq!(won.unwrap(), expected);
    assert_eq!(read(&ines, &format!("list {FIELDS}")).await.unwrap(), json!([expected]));
    assert_eq!(read(&ines, &format!("get(id: {id}, version: 1) {{ data }}")).await.unwrap()["data"], first);
    let versions = format!("versions(id: {id}) {{ name ... on Document {{ data }} }}");
    assert_eq!(column(read(&ines, &versions).await.unwrap().as_array().unwrap(), "/name"), ["Renamed", "Paper"]);

    mutate(&ines, &format!("delete(id: {id})")).await.unwrap();
    assert_eq!(read(&ines, &versions).await.unwrap(), json!([]));
}

#[tokio::test]
async fn a_vault_is_its_owners_alone() {
    let node = World::new().node("a.test").await;
    let (ines, omar) = (node.user("ines").await, node.user("omar").await);
    let id = create(&ines, anything(json!(1))).await.unwrap();

    assert_eq!(read(&omar, &format!("get(id: {id}) {{ id }}")).await.unwrap(), Value::Null);
    assert_eq!(read(&omar, &format!("versions(id: {id}) {{ id }}")).await.unwrap(), json!([]));
    assert_eq!(read(&omar, "list { id }").await.unwrap(), json!([]));
    refused(update(&omar, &id, 1, anything(json!(2))).await, "document not found");
    refused(mutate(&omar, &format!("delete(id: {id})")).await, "document not found");
    refused(mutate(&omar, &format!(r#"share(id: {id}, to: ["p.test"])"#)).await, "document not found");
    send(&node, json!({ "query": "{ __typename }" })).await.expect(403);
    send(&node.with_token("unknown"), json!({ "query": "{ __typename }" })).await.expect(401);
}

#[tokio::test]
async fn uniqueness_sees_through_spelling_and_ends_with_deletion() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let named = |reference: &str| json!({ "schemaRef": reference, "uniquePerVault": true, "data": {} });
    let id = create(&ines, named("PersonJob")).await.unwrap();
    refused(create(&ines, named("https://schema.identa.io/core/PersonJob.json")).await, "already exists in vault");
    mutate(&ines, &format!("delete(id: {id})")).await.unwrap();
    create(&ines, named("PersonJob")).await.unwrap();

    let embedded = |schema| {
        format!(r#"create(input: {{ name: "n", uniquePerVault: true, data: 1, documentSchema: {schema} }}) {{ id }}"#)
    };
    mutate(&ines, &embedded("{ minimum: 0, maximum: 9 }")).await.unwrap();
    refused(mutate(&ines, &embedded("{ maximum: 9, minimum: 0 }")).await, "already exists in vault");
}

#[tokio::test]
async fn bad_input_is_refused_with_its_cause_and_nothing_is_stored() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let data = json!({ "dateOfBirth": "hush", "countryOfBirth": "hush" });
    let error = create(&ines, json!({ "schemaRef": "PersonBirthDetails", "data": data })).await.unwrap_err();
    let mut pointers = column(error["extensions"]["errors"].as_array().unwrap(), "/pointer");
    pointers.sort();
    assert_eq!(pointers, ["/data/countryOfBirth", "/data/dateOfBirth"]);
    assert!(!format!("{error}{}", node.log()).contains("hush"));

    for (input, cause) in [
        (json!({ "data": 1 }), "no schema definition"),
        (json!({ "data": 1, "schemaRef": "LegalEntity", "documentSchema": false }), "both schema definitions"),
        (json!({ "data": 1, "schemaRef": "Unheard" }), "schema not found"),
        (json!({ "data": 1, "documentSchema": { "allOf": [{ "$ref": "#" }] } }), "loops"),
        (anything(json!("x".repeat(1 << 20))), "1 MiB"),
        (anything((0..70).fold(json!(1), |inner, _| json!([inner]))), "64"),
    ] {
        refused(create(&ines, input).await, cause);
    }
    let literal =
        |data: &str| format!(r#"create(input: {{ name: "n", documentSchema: true, data: {data} }}) {{ id }}"#);
    refused(mutate(&ines, &literal("123456789012345678901234567890")).await, "more digits");
    refused(mutate(&ines, &literal(&"[".repeat(100_000))).await, "too deep");
    let doubling: String = (0..25).map(|n| format!("fragment f{n} on Query {{ ...f{0} ...f{0} }} ", n + 1)).collect();
    let query = format!("{{ ...f0 }} {doubling} fragment f25 on Query {{ __typename }}");
    assert!(send(&ines, json!({ "query": query })).await.text().contains("too complex"));
    send(&ines, "{").await.expect(422);
    assert_eq!(read(&ines, "list { id }").await.unwrap(), json!([]));
}

#[tokio::test]
async fn operators_add_schemas_and_hear_of_faulty_ones() {
    let mut node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    fs::create_dir(node.path("data/schemas")).unwrap();
    let utf16: Vec<u8> = "\u{feff}{\"required\": [\"chip\"]}".encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(node.path("data/schemas/Pet.json"), utf16).unwrap();
    create(&ines, json!({ "schemaRef": "Pet", "data": { "chip": 1 } })).await.unwrap();

    fs::write(node.path("data/schemas/Broken.json"), r#"{"type": "creature"}"#).unwrap();
    let through_ref = json!({ "documentSchema": { "$ref": "https://schema.identa.io/core/Pet.json" }, "data": {} });
    refused(create(&ines, through_ref).await, "/data/chip");
    assert!(node.log().contains("Broken.json"));
    node.stop().await;
    node.cli(&["serve"]).await.fails_with("Broken.json is unusable");
}

#[tokio::test]
async fn an_export_is_sealed_and_opens_only_with_the_master_key() {
    let world = World::new();
    let mut old = world.node("a.test").await;
    let ines = old.user("ines").await;
    let get = format!("get(id: {}) {{ data }}", create(&ines, anything(json!("combination"))).await.unwrap());
    let (key, export) = (old.path("data/master.key"), old.path("all.jsonl"));
    assert_eq!(key.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(old.cli(&["backup", "copy"]).await.success().contains("master.key"));
    assert!(old.cli(&["export", "all.jsonl"]).await.success().contains("master.key"));
    assert!(!fs::read_to_string(&export).unwrap().contains(fs::read_to_string(&key).unwrap().trim()));
    assert!(!String::from_utf8_lossy(&fs::read(old.path("copy")).unwrap()).contains("combination"));
    old.stop().await;

    let mut new = Node::prepare(&world, "a.test").await;
    new.configure(json!({ "documents.master_key_file": "kept.key" }));
    assert!(new.cli(&["import", export.to_str().unwrap()]).await.success().contains("kept.key is missing"));
    new.start().await;
    let ines = new.with_token(&ines.token);
    refused(create(&ines, anything(json!(1))).await, "master key");
    assert!(!new.path("kept.key").exists());
    fs::write(new.path("kept.key"), format!("{}=", "A".repeat(43))).unwrap();
    refused(read(&ines, &get).await, "master key");
    assert!(new.log().contains("is not this database's"));
    fs::copy(&key, new.path("kept.key")).unwrap();
    assert_eq!(read(&ines, &get).await.unwrap()["data"], "combination");
}

#[tokio::test]
async fn sealed_data_does_not_open_as_another_version() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let id = create(&ines, anything(json!("old"))).await.unwrap();
    update(&ines, &id, 1, anything(json!("new"))).await.unwrap();
    node.execute_sql("UPDATE document_versions SET sealed = (SELECT sealed FROM document_versions WHERE version = 1)")
        .await;
    assert_eq!(read(&ines, &format!("get(id: {id}) {{ data }}")).await.unwrap_err()["extensions"]["status"], 500);
}

#[tokio::test]
async fn a_copy_goes_to_those_named_and_follows_changes_and_deletion() {
    let world = World::new();
    let (node, peer, stranger) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let ines = node.user("ines").await;
    let mut ids = Vec::new();
    for _ in 0..2 {
        let id = create(&ines, json!({ "schemaRef": "LegalEntity", "data": { "$Key": 1 } })).await.unwrap();
        refused(mutate(&ines, &format!(r#"share(id: {id}, to: ["not a domain"])"#)).await, "/to/0");
        mutate(&ines, &format!(r#"share(id: {id}, to: ["p.test"])"#)).await.unwrap();
        ids.push(id);
    }
    let (first, second) = (ids[0].trim_matches('"'), ids[1].trim_matches('"'));
    let copy = peer.awaits(json!({ "type": COPY, "id": first, "data": r#"{"$Key":1}"# })).await.entity;
    assert_eq!(serde_json::from_str::<Value>(copy["schema"].as_str().unwrap()).unwrap()["title"], "LegalEntity");
    peer.get(&node, &entity_path(COPY, first)).await.expect(200);
    stranger.get(&node, &entity_path(COPY, first)).await.expect(404);

    update(&ines, &ids[0], 1, json!({ "data": {} })).await.unwrap();
    peer.awaits(json!({ "id": first, "version": 2, "data": "{}" })).await;
    mutate(&ines, &format!("delete(id: {})", ids[0])).await.unwrap();
    peer.awaits(json!({ "type": "Delete", "deleted": first })).await;

    node.remove("User", "ines").await;
    peer.awaits(json!({ "type": "Delete", "deleted": second })).await;
    peer.get(&node, &entity_path(COPY, second)).await.expect(404);
    assert!(stranger.attempts(json!({ "type": COPY })).is_empty());
}
