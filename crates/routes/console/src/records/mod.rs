//! Pages for records, generated from their definitions.

mod form;
pub mod import;
mod list;
mod record;

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
use serde::Deserialize;
use versia_core::records::{Route, Space, stored::JsonText};
use versia_records::{Access, Scope};

use crate::{Console, facts::label as heading, html::shortened, page::Page, session::Visit};

const MAX_DEFINITIONS: usize = 200;
const MAX_SETS_SHOWN: usize = 200;
const DESCRIPTION_CHARACTERS: usize = 200;

pub fn routes() -> Router<Arc<Console>> {
    let set = "/console/records/{workspace}/{entity_ref}";
    Router::new()
        .route("/console/records", get(index))
        .route(set, get(list::show))
        .route(&format!("{set}/export.csv"), get(list::export))
        .route(&format!("{set}/import"), get(import::ask).post(import::upload))
        .route(&format!("{set}/import/{{id}}"), get(import::preview).post(import::start))
        .route(&format!("{set}/imports/{{id}}"), get(import::progress))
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
        let cell = visit.query.filled("cell").and_then(versia_core::records::uuid);
        let route = Route {
            user: visit.user()?.clone(),
            workspace: self.workspace.clone(),
            entity_ref: self.entity_ref.clone(),
            cell,
        };
        let space = visit.console.records.open(&route, access).await?;
        let path = format!("/console/records/{}/{}", space.membership.workspace, space.definition.entity_ref());
        Ok(Opened {
            cell: route.cell.as_ref().map(|cell| format!("?cell={cell}")).unwrap_or_default(),
            route,
            space,
            path,
        })
    }
}

/// A value as text; null and absence are empty.
fn text(value: Option<&JsonText>) -> String {
    match value.map(JsonText::as_str) {
        None | Some("null") => String::new(),
        Some(json) => serde_json::from_str(json).unwrap_or_else(|_| json.to_owned()),
    }
}

struct Workspace {
    name: String,
    role: String,
    /// Each as name, description and link.
    sets: Vec<[String; 3]>,
    /// How many more there are.
    unlisted: usize,
}

#[derive(Template)]
#[template(path = "records/index.html")]
struct Index {
    is_administrator: bool,
    workspaces: Vec<Workspace>,
    /// The link to the sets of further definitions.
    older: Option<String>,
}

async fn index(visit: Visit) -> Page {
    let definitions = visit.console.definitions.list(visit.query.window(MAX_DEFINITIONS)).await?;
    let mut workspaces = Vec::new();
    for membership in visit.console.workspaces.memberships(visit.user()?).await? {
        let cells: Vec<_> = membership.cells.iter().map(Some).collect();
        let viewable = definitions.items.iter().filter(|definition| definition.permits(&membership.role, Access::View));
        let mut places = viewable.flat_map(|definition| {
            let cells = if definition.scope == Scope::Cell { &cells[..] } else { &[None] };
            cells.iter().map(move |cell| (definition, cell))
        });
        let sets = places.by_ref().take(MAX_SETS_SHOWN).map(|(definition, cell)| {
            let name = format!("{} v{}", definition.name, definition.version.major);
            let path = format!("/console/records/{}/{}", membership.workspace, definition.entity_ref());
            match cell {
                Some(cell) => [name, format!("Cell {cell}"), format!("{path}?cell={cell}")],
                None => [name, shortened(&definition.description, DESCRIPTION_CHARACTERS), path],
            }
        });
        workspaces.push(Workspace {
            name: membership.workspace_name.clone(),
            role: membership.role.clone(),
            sets: sets.collect(),
            unlisted: places.count(),
        });
    }
    visit.show(
        "Records",
        "Records",
        &Index { is_administrator: visit.is_administrator(), workspaces, older: visit.query.older(definitions.next) },
    )
}
