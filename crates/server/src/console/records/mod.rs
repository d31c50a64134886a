//! Pages for records, generated from their definitions.

mod form;
mod list;
mod record;

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
use serde::Deserialize;
use serde_json::Value;
use versia_records::{Access, Scope};
use versia_store::page::Window;

use super::{page::Page, session::Visit};
use crate::{
    node::Node,
    service::records::{Route, Space, setup},
};

const MAX_DEFINITIONS: usize = 200;
const MAX_SETS_SHOWN: usize = 200;

pub fn routes() -> Router<Arc<Node>> {
    let set = "/console/records/{workspace}/{entity_ref}";
    Router::new()
        .route("/console/records", get(index))
        .route(set, get(list::show))
        .route(&format!("{set}/export.csv"), get(list::export))
        .route(&format!("{set}/new"), get(record::blank).post(record::create))
        .route(&format!("{set}/{{id}}"), get(record::show).post(record::update))
        .route(&format!("{set}/{{id}}/{{action}}"), post(record::act))
}

#[derive(Deserialize)]
pub struct Place {
    workspace: String,
    entity_ref: String,
    #[serde(default)]
    id: String,
    #[serde(default)]
    action: String,
}

/// A set of records that the visitor may reach.
struct Opened {
    route: Route,
    space: Space,
    /// The path of its list.
    path: String,
    /// The query that every link within it needs.
    cell: String,
}

impl Place {
    async fn open(&self, visit: &Visit, access: Access) -> Page<Opened> {
        let cell = visit.query.filled("cell").and_then(crate::service::records::uuid);
        let route = Route {
            user: visit.user()?.clone(),
            workspace: self.workspace.clone(),
            entity_ref: self.entity_ref.clone(),
            cell,
        };
        let space = route.open(visit.node.store.point(), access).await?;
        let path = format!("/console/records/{}/{}", space.membership.workspace, space.definition.entity_ref());
        Ok(Opened {
            cell: route.cell.as_ref().map(|cell| format!("?cell={cell}")).unwrap_or_default(),
            route,
            space,
            path,
        })
    }
}

/// `due_at` as `Due at`.
fn heading(name: &str) -> String {
    let (first, rest) = name.split_at(name.len().min(1));
    format!("{}{}", first.to_uppercase(), rest.replace('_', " "))
}

/// A value as text; null and absence are empty.
fn text(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    }
}

#[derive(Template)]
#[template(path = "records/index.html")]
struct Index {
    /// Each workspace's name, the role in it, and its sets as name, description and link.
    workspaces: Vec<(String, String, Vec<[String; 3]>)>,
}

async fn index(visit: Visit) -> Page {
    let stored = visit.node.store.read().definitions(Window::first(MAX_DEFINITIONS)).await?.items;
    let definitions = stored.iter().map(setup::read).collect::<Result<Vec<_>, _>>()?;
    let mut workspaces = Vec::new();
    for membership in visit.node.memberships(visit.user()?).await? {
        let sets = definitions.iter().filter(|definition| definition.permits(&membership.role, Access::View)).flat_map(
            |definition| {
                let (name, path) = (
                    format!("{} v{}", definition.name, definition.version.major),
                    format!("/console/records/{}/{}", membership.workspace, definition.entity_ref()),
                );
                match definition.scope {
                    Scope::Cell => membership
                        .cells
                        .split_whitespace()
                        .map(|cell| [name.clone(), format!("Cell {cell}"), format!("{path}?cell={cell}")])
                        .collect(),
                    _ => vec![[name, definition.description.clone(), path]],
                }
            },
        );
        workspaces.push((
            String::from_utf8_lossy(&membership.name).into(),
            membership.role.clone(),
            sets.take(MAX_SETS_SHOWN).collect(),
        ));
    }
    visit.show("Records", "Records", &Index { workspaces })
}
