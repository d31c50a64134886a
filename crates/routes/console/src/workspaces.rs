//! The operator's pages for workspaces, with their members, roles and cells.

use std::{collections::BTreeSet, sync::Arc};

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
use versia_core::{
    paging::Window,
    problem::{Problem, Result},
    records::workspaces::{Membership, Workspace},
};

use crate::{
    Console,
    filled::Filled,
    form::{Submitted, onward},
    page::{At, Fields, Page, TABLE_SIZE, refused},
    session::{Operator, Visit},
};

const SECTION: &str = "Workspaces";
/// What a form offers to choose from.
const MAX_CHOICES: usize = 200;

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route(
            "/console/workspaces",
            get(async |Operator(visit): Operator| list(&visit, Filled::default()).await).post(create),
        )
        .route("/console/workspaces/{id}", get(show).post(set_member))
        .route("/console/workspaces/{id}/remove", post(remove_member))
}

#[derive(Template)]
#[template(path = "operator/workspaces.html")]
struct List<'a> {
    workspaces: Vec<Workspace>,
    tenants: Vec<(String, String)>,
    older: Option<String>,
    form: Filled,
    csrf: &'a str,
}

async fn list(visit: &Visit, form: Filled) -> Page {
    let page = visit.console.workspaces.list(visit.query.window(TABLE_SIZE)).await?;
    let others = page.items.iter().map(|it| (it.tenant_id.clone(), format!("That of {}", it.name)));
    let tenants = [(String::new(), "One of its own".into())].into_iter().chain(others).collect();
    visit.show(
        SECTION,
        SECTION,
        &List { older: visit.query.older(page.next), workspaces: page.items, tenants, form, csrf: &visit.csrf },
    )
}

async fn create(form: Submitted) -> Page {
    form.administrator()?;
    match form.console.workspaces.create(form.form.get("name").into(), form.form.filled("tenant_id")).await {
        Ok(workspace) => Ok(onward(&format!("/console/workspaces/{}", workspace.id), "saved")),
        Err(problem) => refused(&problem, list(&form, Filled::refused(&form.form, &problem)).await?),
    }
}

#[derive(Template)]
#[template(path = "operator/workspace.html")]
struct Members<'a> {
    workspace: Workspace,
    /// Each with their username.
    members: Vec<(String, Membership)>,
    /// Those that definitions name.
    roles: BTreeSet<String>,
    /// Those that the members on this page have.
    cells: BTreeSet<String>,
    older: Option<String>,
    form: Filled,
    csrf: &'a str,
}

/// Without a form, it offers the member whom the query names for editing.
async fn page(visit: &Visit, id: &str, form: Option<Filled>) -> Page {
    let console = &visit.console;
    let (page, mut members) =
        (console.workspaces.members(id, visit.query.get("cursor"), TABLE_SIZE).await?, Vec::new());
    for membership in page.items {
        members.push((
            console.directory.username(&membership.member.parse().map_err(Problem::internal)?).await?,
            membership,
        ));
    }
    let edited = members.iter().find(|(name, _)| name == visit.query.get("edit")).map(|(name, it)| {
        let typed = [("user", name.clone()), ("role", it.role.clone()), ("cells", it.cells.join("\n"))];
        Filled::new(Fields(typed.map(|(name, value)| (name.into(), value)).into()))
    });
    let definitions = console.definitions.list(Window::first(MAX_CHOICES)).await?.items;
    let page = Members {
        workspace: console.workspaces.get(id).await?,
        roles: definitions
            .into_iter()
            .flat_map(|it| it.permissions)
            .flat_map(|(_, roles)| roles)
            .take(MAX_CHOICES)
            .collect(),
        cells: members.iter().flat_map(|(_, it)| it.cells.clone()).take(MAX_CHOICES).collect(),
        members,
        older: page.next.map(|next| visit.query.with("cursor", &next)),
        form: form.or(edited).unwrap_or_default(),
        csrf: &visit.csrf,
    };
    visit.show(SECTION, &page.workspace.name, &page)
}

async fn show(Operator(visit): Operator, At(id): At<String>) -> Page {
    page(&visit, &id, None).await
}

async fn set_member(At(id): At<String>, form: Submitted) -> Page {
    form.administrator()?;
    let mut cells = form.form.listed("cells");
    cells.extend(form.form.filled("new_cell").map(|_| versia_core::records::new_cell()));
    let set: Result<_> = form
        .console
        .workspaces
        .set_member(&id, form.form.get("user").trim(), form.form.get("role").trim().into(), &cells)
        .await;
    match set {
        Ok(membership) => Ok(onward(&format!("/console/workspaces/{}", membership.workspace), "saved")),
        Err(problem) => refused(&problem, page(&form, &id, Some(Filled::refused(&form.form, &problem))).await?),
    }
}

async fn remove_member(At(id): At<String>, form: Submitted) -> Page {
    form.administrator()?;
    form.console.workspaces.remove_member(&id, form.form.get("with")).await?;
    form.back("saved")
}
