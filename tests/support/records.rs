//! Definitions and workspaces.

use super::{Node, User, Value, With, json};

/// The `entity_ref` of [`definition`].
pub const SAMPLES: &str = "lab.Sample@v1";

/// A workspace-shared definition of tier 2 with these fields. A `student` may view, a `tech` edit and a `head` do all.
pub fn definition(fields: Value) -> Value {
    let (uuid, time) =
        (json!({ "type": "string", "format": "uuid" }), json!({ "type": "string", "format": "date-time" }));
    let nullable = |field: &Value| field.clone().with(json!({ "nullable": true }));
    let base = json!({
        "tenant_id": uuid, "workspace_id": uuid, "version": { "type": "integer" },
        "created_at": time, "created_by": uuid, "updated_at": time, "updated_by": uuid,
        "deleted_at": nullable(&time), "deleted_by": nullable(&uuid),
    });
    json!({
        "$schema": "https://ikary.co/schemas/entity-definition/v1.json",
        "name": "Sample", "key": "lab.sample", "version": "1.0.0", "description": "A specimen",
        "scope": "workspace-shared", "governance_tier": "tier-2",
        "permissions": { "view": ["student"], "edit": ["tech"], "admin": ["head"] },
        "fields": base.with(fields),
    })
}

pub struct Workspace {
    pub id: String,
    pub tenant: String,
    /// The path of its samples.
    pub list: String,
}

impl Workspace {
    pub async fn new(node: &Node, tenant: Option<&str>) -> Self {
        let created = node.post("/workspaces", json!({ "name": "Lab", "tenant_id": tenant })).await.expect(201);
        let [id, tenant] = ["id", "tenant_id"].map(|key| created[key].as_str().unwrap().to_owned());
        Self { list: format!("/workspaces/{id}/records/{SAMPLES}"), id, tenant }
    }

    /// Creates a user who has a place here.
    pub async fn member(&self, node: &Node, name: &str, role: &str, cells: &[&str]) -> User {
        let (user, path) = (node.user(name).await, format!("/workspaces/{}/members/{name}", self.id));
        node.put(&path, json!({ "role": role, "cells": cells })).await.expect(200);
        user
    }
}

/// Adds a definition and a workspace, and returns its head `ada` and the path of its samples.
pub async fn lab(node: &Node, definition: Value) -> (User, String) {
    node.post("/definitions", definition).await.expect(201);
    let workspace = Workspace::new(node, None).await;
    (workspace.member(node, "ada", "head", &[]).await, workspace.list)
}

/// A key that serde_json, left to itself, takes for an instruction.
pub const RAW_KEY: &str = "$serde_json::private::RawValue";
