//! Documents over GraphQL: versions, schemas, encryption and sharing.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::{
    Api, Node, Reply, Value, With, World, column, database, entity_path, json, records::RAW_KEY, settle,
};

const COPY: &str = "test.a:documents/Document";
const FIELDS: &str = "{ id name description version schemaRef documentSchema uniquePerVault data }";

async fn send(api: &Api, body: impl ToString) -> Reply {
    Reply::to(api.http.post(api.url("/graphql")).bearer_auth(&api.token).body(body.to_string())).await
}

/// The field's value, or the first error.
async fn call(api: &Api, operation: &str, field: &str, variables: Value) -> Result<Value, Value> {
    let query = format!("{operation} {{ user {{ document {{ it: {field} }} }} }}");
    let reply = send(api, json!({ "query": query, "variables": variables })).await;
    assert_eq!(reply.status, 200, "{}", reply.text());
    let answer = versia_entity::json::parse_stored(reply.text().as_bytes()).unwrap();
    match answer.pointer("/errors/0") {
        Some(error) => Err(error.clone()),
        None => Ok(answer["data"]["user"]["document"]["it"].clone()),
    }
}

pub async fn read(api: &Api, field: &str) -> Result<Value, Value> {
    call(api, "query", field, Value::Null).await
}

pub async fn mutate(api: &Api, field: &str) -> Result<Value, Value> {
    call(api, "mutation", field, Value::Null).await
}

async fn write(api: &Api, field: &str, input: Value) -> Result<Value, Value> {
    call(api, "mutation($in: DocumentInput!)", field, json!({ "in": json!({ "name": "Paper" }).with(input) })).await
}

/// Gives the id, quoted for a query.
pub async fn create(api: &Api, input: Value) -> Result<String, Value> {
    Ok(write(api, "create(input: $in) { id }", input).await?["id"].to_string())
}

pub async fn update(api: &Api, id: &str, expected: u32, input: Value) -> Result<Value, Value> {
    write(api, &format!("update(id: {id}, expectedVersion: {expected}, input: $in) {FIELDS}"), input).await
}

pub fn anything(data: Value) -> Value {
    json!({ "documentSchema": true, "data": data })
}

#[track_caller]
pub fn refused<T: std::fmt::Debug>(outcome: Result<T, Value>, cause: &str) {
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

#[tokio::test]
async fn any_key_is_kept_as_given() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    for data in [json!({ RAW_KEY: "[1]" }), json!({ "inner": [{ RAW_KEY: "[", "other": 1 }] })] {
        let schema = json!({ "const": data });
        let id = create(&ines, json!({ "documentSchema": schema, "data": data })).await.unwrap();
        refused(update(&ines, &id, 1, json!({ "data": [1] })).await, "/data");
        let updated = update(&ines, &id, 1, json!({ "data": data })).await.unwrap();
        assert_eq!((&updated["data"], &updated["documentSchema"]), (&data, &schema));
    }
}

#[tokio::test]
async fn a_number_in_a_variable_is_kept_exactly_or_refused() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let query = "mutation($d: JSON!) { user { document { create(input: { name: \"n\", documentSchema: {}, data: $d }) { data } } } }";
    let post = async |number| send(&ines, format!(r#"{{"query":{query:?},"variables":{{"d":[{number}]}}}}"#)).await;
    assert!(post("9007199254740993").await.text().contains("[9007199254740993]"));
    for number in ["9007199254740993.0", "0.10000000000000001", "98765432109876543210"] {
        let error = post(number).await.expect(200)["errors"][0].take();
        assert_eq!(error["extensions"]["errors"][0]["pointer"], "/variables/d/0", "{number}");
    }
}

#[tokio::test]
async fn an_id_is_the_same_in_either_case() {
    let world = World::new();
    let (node, peer) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let ines = node.user("ines").await;
    let lower = create(&ines, anything(json!(1))).await.unwrap();
    let id = lower.to_uppercase();
    mutate(&ines, &format!(r#"share(id: {id}, to: ["p.test"])"#)).await.unwrap();
    update(&ines, &id, 1, json!({ "data": 2 })).await.unwrap();
    assert_eq!(read(&ines, &format!("get(id: {id}) {{ id }}")).await.unwrap()["id"].to_string(), lower);
    assert_eq!(
        read(&ines, &format!("versions(id: {id}) {{ data }}")).await.unwrap(),
        json!([{ "data": 2 }, { "data": 1 }])
    );
    mutate(&ines, &format!("delete(id: {id})")).await.unwrap();
    peer.awaits(json!({ "type": "Delete", "deleted": lower.trim_matches('"') })).await;
}

#[tokio::test]
async fn a_stored_schema_that_would_now_be_refused_keeps_working() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let holding = |content: Value| json!({ "contentMediaType": "application/json", "contentSchema": content });
    let id = create(&ines, json!({ "documentSchema": holding(json!({ "minimum": 1 })), "data": "1" })).await.unwrap();
    refused(update(&ines, &id, 1, json!({ "data": "0" })).await, "contentSchema");

    let faulty = holding(json!({ "$ref": "#/$defs/absent" }));
    let bytes = if database::server().is_some() { "BYTEA" } else { "BLOB" };
    node.execute_sql(&format!("UPDATE documents SET document_schema = CAST('{faulty}' AS {bytes})")).await;
    refused(update(&ines, &id, 1, json!({ "data": "[" })).await, "not JSON");
    update(&ines, &id, 1, json!({ "data": "0" })).await.unwrap();
    refused(create(&ines, json!({ "documentSchema": faulty, "data": "0" })).await, "schema not found");
}

#[tokio::test]
async fn the_lists_of_one_request_share_its_bound() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    for _ in 0..2 {
        create(&ines, anything(json!("x".repeat(1_000_000)))).await.unwrap();
    }
    let lists = |fields: &str| (0..17).map(|n| format!("l{n}: list {{ {fields} }} ")).collect::<String>();
    refused(read(&ines, &format!("__typename {}", lists("data"))).await, "32 MiB");
    read(&ines, &format!("__typename {}", lists("documentSchema"))).await.unwrap();
}

/// The database refuses the statement if the query has rows.
async fn assert_no_rows(node: &Node, query: &str) {
    node.execute_sql(&format!("INSERT INTO settings (name, value) SELECT 'rows', NULL WHERE EXISTS ({query})")).await;
}

#[tokio::test]
async fn a_long_history_and_a_large_vault_are_destroyed_to_the_last_row() {
    let world = World::new();
    let (node, peer) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let ines = node.user("ines").await;
    let id = create(&ines, anything(json!(0))).await.unwrap();
    node.execute_sql(
        "INSERT INTO document_versions (document, version, at, name, sealed)
         WITH RECURSIVE later(number) AS (SELECT 2 UNION ALL SELECT number + 1 FROM later WHERE number < 600)
         SELECT document, number, at, name, sealed FROM document_versions, later",
    )
    .await;
    mutate(&ines, &format!("delete(id: {id})")).await.unwrap();
    assert_eq!(read(&ines, &format!("versions(id: {id}) {{ id }}")).await.unwrap(), json!([]));
    settle(&[&node]).await;
    assert_no_rows(&node, "SELECT 1 FROM document_versions").await;

    let mut last = String::new();
    for _ in 0..40 {
        last = create(&ines, anything(json!(0))).await.unwrap();
    }
    mutate(&ines, &format!(r#"share(id: {last}, to: ["p.test"])"#)).await.unwrap();
    settle(&[&node]).await;
    node.remove("User", "ines").await;
    peer.awaits(json!({ "type": "Delete", "deleted": last.trim_matches('"') })).await;
    settle(&[&node]).await;
    for table in ["vaults", "documents", "document_versions", "copies"] {
        assert_no_rows(&node, &format!("SELECT 1 FROM {table}")).await;
    }
}

#[tokio::test]
async fn no_key_is_made_over_a_vault_even_if_its_fingerprint_is_lost() {
    let mut node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    create(&ines, anything(json!(1))).await.unwrap();
    node.stop().await;
    node.execute_sql("DELETE FROM settings WHERE name = 'master_key_fingerprint'").await;
    let (key, kept) = (node.path("data/master.key"), node.path("kept.key"));
    fs::rename(&key, &kept).unwrap();
    node.start().await;

    refused(create(&ines, anything(json!(2))).await, "master key");
    assert!(!key.exists());
    fs::write(&key, format!("{}=", "A".repeat(43))).unwrap();
    refused(create(&ines, anything(json!(2))).await, "master key");
    fs::rename(&kept, &key).unwrap();
    assert_eq!(read(&ines, "list { data }").await.unwrap(), json!([{ "data": 1 }]));
}

#[tokio::test]
async fn documents_and_versions_are_read_in_pages() {
    let node = World::new().node("a.test").await;
    let ines = node.user("ines").await;
    let mut id = String::new();
    for number in 0..3 {
        id = create(&ines, anything(json!(number))).await.unwrap();
    }
    update(&ines, &id, 1, anything(json!(9))).await.unwrap();
    let first = read(&ines, "listPage(first: 2) { items { data } next }").await.unwrap();
    assert_eq!(first["items"], json!([{ "data": 9 }, { "data": 1 }]));
    let rest = read(&ines, &format!("listPage(after: {}) {{ items {{ data }} next }}", first["next"])).await.unwrap();
    assert_eq!(rest, json!({ "items": [{ "data": 0 }], "next": null }));
    let versions =
        read(&ines, &format!("versionsPage(id: {id}, first: 1) {{ items {{ version }} next }}")).await.unwrap();
    assert!(versions["items"] == json!([{ "version": 2 }]) && versions["next"].is_string(), "{versions}");
    assert!(node.visit("/graphql/schema.graphql").await.text().contains("versionsPage("));
}
