//! Starting a definition, seeing what a new version changes, and describing one for programs.

use versia_records::schema::{Library, Schema};

use crate::support::{
    Value, With, World, json,
    records::{SAMPLES, Workspace, definition, lab},
};

#[tokio::test]
async fn a_definition_from_a_file_takes_that_file() {
    let node = World::new().node("a.test").await;
    let file = "Tools\nID;Title;Due\n7;Saw;01/02/2030\n";
    std::fs::write(node.path("tools.csv"), file).unwrap();
    for arguments in [&["new", "Task"][..], &["new", "lent tool", "--from", "tools.csv", "--with", "header_row=2"]] {
        let printed = node.cli(&[&["definition"], arguments].concat()).await.success();
        node.post("/definitions", serde_json::from_str(&printed).unwrap()).await.expect(201);
    }
    node.cli(&["definition", "new", "Tool", "--from", "tools.csv", "--with", "dates=odd"])
        .await
        .fails_with("day-first");
    let workspace = Workspace::new(&node, None).await;
    let (ada, list) =
        (workspace.member(&node, "ada", "member", &[]).await, workspace.list.replace(SAMPLES, "work.LentTool@v1"));
    assert_eq!(ada.import(&list, "", file).await.faults(), ["/3/due"]);
    ada.import(&list, "dates=day-first", file).await.expect(200);
    let export = ada.get(&format!("{list}/export.csv")).await.text();
    assert!(export.contains(r#""2030-02-01T00:00:00Z",7,"Saw""#), "{export}");
    assert_eq!(
        ada.import(&list, "", export.replace(",7,", ",8,")).await.expect(200),
        json!({ "created": 0, "updated": 1 })
    );
}

#[tokio::test]
async fn a_dry_run_says_what_a_new_version_would_change() {
    let node = World::new().node("a.test").await;
    node.post("/definitions", definition(json!({ "label": { "type": "string" } }))).await.expect(201);
    let next = |fields| definition(fields).with(json!({ "version": "1.1.0" }));
    let wider = next(
        json!({ "label": { "type": "string", "optional": true }, "mass": { "type": "number", "optional": true } }),
    );
    let changes = &node.post("/definitions?dry_run=true", wider).await.expect(200)["changes"];
    assert_eq!(*changes, json!(["changes the field label: whether it may be empty", "adds the field mass"]));
    node.post("/definitions?dry_run=true", next(json!({}))).await.refused(409, "cannot be removed");
    assert_eq!(node.get(&format!("/definitions/{SAMPLES}")).await.expect(200)["version"], "1.0.0");
}

fn references(value: &Value) -> Vec<String> {
    value.to_string().split(r#""$ref":"#).skip(1).map(|rest| rest.split('"').nth(1).unwrap()[1..].to_owned()).collect()
}

#[tokio::test]
async fn a_definition_is_described_as_the_node_treats_its_records() {
    let node = World::new().node("a.test").await;
    let fields = json!({ "state": { "type": "string", "enum": ["wet", "dry"], "nullable": true }, "mass": { "type": "number", "optional": true } });
    let data = json!({ "filtering": { "allowedFields": ["mass"], "operators": { "mass": ["gt"] } } });
    let (ada, list) = lab(&node, definition(fields).with(json!({ "data": data }))).await;
    let path = format!("/definitions/{SAMPLES}");
    node.user("kim").await.get(&format!("{path}/schema.json")).await.expect(404);
    let schema = ada.get(&format!("{path}/schema.json")).await.expect(200);
    let [stored, new] =
        [&schema, &schema["$defs"]["new"]].map(|it| Schema::compile_new(it, &Library::default()).unwrap());
    for input in [
        json!({ "state": null }),
        json!({ "state": "wet", "mass": 2 }),
        json!({}),
        json!({ "state": "damp" }),
        json!({ "state": "dry", "id": "x" }),
    ] {
        let reply = ada.post(&list, input.clone()).await;
        assert_eq!(new.validate(&input).is_ok(), reply.status == 201, "{input}");
        assert!(reply.status != 201 || stored.validate(&reply.expect(201)).is_ok(), "{reply:?}");
    }
    let openapi = node.get(&format!("{path}/openapi.json")).await.expect(200);
    let routes = &openapi["paths"][format!("/node/v1/workspaces/{{workspace}}/records/{SAMPLES}")];
    assert_eq!(references(&routes["post"]["requestBody"]), ["/components/schemas/SampleInput"]);
    assert!(
        routes["get"]["parameters"].to_string().contains("filter[mass][gt]")
            && !openapi.to_string().contains("{entity_ref}")
    );
    for pointer in references(&openapi) {
        assert!(openapi.pointer(&pointer).is_some_and(Value::is_object), "{pointer}");
    }
}
