//! A JSON Schema and an OpenAPI document for each definition, from which clients can be generated.

use std::{collections::BTreeSet, sync::Arc};

use axum::{Json, extract::State};
use serde_json::{Map, Value, json};
use utoipa_axum::routes;
use versia_core::{
    auth::Caller,
    problem::Problem,
    records::json_schema::{Shape, json_schema},
};
use versia_records::{Definition, Scope};
use versia_routes_common::{error::Result, extract::Segments};

use crate::{Api, PREFIX, Routes, extract::Authorized};

const SCHEMAS: &str = "#/components/schemas/";

pub fn routes() -> Routes {
    Routes::new().routes(routes!(read_json_schema)).routes(routes!(read_openapi))
}

async fn definition(api: &Api, caller: &Caller, entity_ref: &str) -> Result<Definition> {
    let is_administrator = api.roles.of(caller).await?.is_some_and(|staff| staff.administrator().is_ok());
    Ok(api.definitions.get_for(caller, is_administrator, entity_ref).await?)
}

/// Read the JSON Schema of a definition's records
///
/// Under `$defs` are those of a new record and of a change. It is for administrators, and for members who may view.
#[utoipa::path(get, path = "/definitions/{entity_ref}/schema.json", params(("entity_ref" = String, Path)), responses((status = 200, description = "JSON Schema 2020-12", body = Object)))]
async fn read_json_schema(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(entity_ref): Segments<String>,
) -> Result<Json<Value>> {
    let definition = definition(&api, &caller, &entity_ref).await?;
    let mut schema = json_schema(&definition, Shape::Stored);
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema["title"] = definition.name.as_str().into();
    schema["$defs"] =
        json!({ "new": json_schema(&definition, Shape::New), "change": json_schema(&definition, Shape::Change) });
    Ok(Json(schema))
}

/// Read an OpenAPI document of the routes for a definition's records
#[utoipa::path(get, path = "/definitions/{entity_ref}/openapi.json", params(("entity_ref" = String, Path)), responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
async fn read_openapi(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(entity_ref): Segments<String>,
) -> Result<Json<Value>> {
    let definition = definition(&api, &caller, &entity_ref).await?;
    // Cut from the node's own document, so that the two cannot disagree.
    let mut document: Value = serde_json::from_str(crate::openapi_text()).map_err(Problem::internal)?;
    let general = format!("{PREFIX}/workspaces/{{workspace}}/records/{{entity_ref}}");
    let mut paths = Map::new();
    for (path, item) in
        document["paths"].as_object_mut().into_iter().flatten().filter(|(path, _)| path.starts_with(&general))
    {
        item.as_object_mut().into_iter().flatten().for_each(|(_, operation)| specialise(operation, &definition));
        paths.insert(path.replace("{entity_ref}", &entity_ref), item.take());
    }
    let (paths, name) = (Value::from(paths), &definition.name);
    let mut schemas = document["components"]["schemas"].take();
    let page = json!({
        "type": "object", "required": ["items", "next"],
        "properties": { "items": { "type": "array", "items": reference(&definition, "Record") }, "next": { "type": ["string", "null"] } },
    });
    schemas[format!("{name}Page")] = page;
    for (ending, shape) in [("Record", Shape::Stored), ("Input", Shape::New), ("Change", Shape::Change)] {
        schemas[format!("{name}{ending}")] = json_schema(&definition, shape);
    }
    let mut used = BTreeSet::new();
    note_used(&paths, &schemas, &mut used);
    document["components"]["schemas"] = used.into_iter().map(|name| (name, schemas[name].clone())).collect();
    document["info"] = json!({ "title": entity_ref, "description": definition.description, "version": definition.version.to_string() });
    document["servers"] = json!([{ "url": format!("https://{}", api.instance.domain()) }]);
    document["paths"] = paths;
    Ok(Json(document))
}

/// Each name has an ending, so that a definition called `Problem` takes no other schema's place.
fn reference(definition: &Definition, ending: &str) -> Value {
    json!({ "$ref": format!("{SCHEMAS}{}{ending}", definition.name) })
}

fn specialise(operation: &mut Value, definition: &Definition) {
    let id = operation["operationId"].as_str().unwrap_or_default().to_owned();
    let (request, answer) = match id.as_str() {
        "create_record" => (Some("Input"), Some(("201", "Record"))),
        "update_record" => (Some("Change"), Some(("200", "Record"))),
        "read_record" | "restore_record" | "roll_back_record" => (None, Some(("200", "Record"))),
        "list_records" => (None, Some(("200", "Page"))),
        _ => (None, None),
    };
    if let Some(ending) = request {
        operation["requestBody"]["content"]["application/json"]["schema"] = reference(definition, ending);
    }
    if let Some((status, ending)) = answer {
        operation["responses"][status]["content"]["application/json"]["schema"] = reference(definition, ending);
    }
    let Some(parameters) = operation.get_mut("parameters").and_then(Value::as_array_mut) else { return };
    parameters.retain(|it| !["entity_ref", "cell", "search", "sort"].iter().any(|name| it["name"] == *name));
    let query = |name: &str, schema: Value| json!({ "name": name, "in": "query", "required": name == "cell", "schema": schema });
    let text = || json!({ "type": "string" });
    parameters.extend((definition.scope == Scope::Cell).then(|| query("cell", text())));
    if ["list_records", "export_records"].contains(&id.as_str()) {
        let orders = Vec::from_iter(definition.sortable.iter().flat_map(|name| [name.clone(), format!("-{name}")]));
        parameters.extend((!orders.is_empty()).then(|| query("sort", json!({ "type": "string", "enum": orders }))));
        parameters.extend((!definition.searched.is_empty()).then(|| query("search", text())));
        for (name, operators) in &definition.filters {
            parameters.extend(
                operators.iter().map(|operator| query(&format!("filter[{name}][{}]", operator.as_str()), text())),
            );
        }
    }
}

/// Collects the names of the schemas that a value refers to, and that those refer to.
fn note_used<'a>(value: &'a Value, schemas: &'a Value, used: &mut BTreeSet<&'a str>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| note_used(item, schemas, used)),
        Value::Object(members) => {
            if let Some(name) = members.get("$ref").and_then(|it| it.as_str()?.strip_prefix(SCHEMAS))
                && used.insert(name)
            {
                note_used(&schemas[name], schemas, used);
            }
            members.values().for_each(|member| note_used(member, schemas, used));
        }
        _ => {}
    }
}
