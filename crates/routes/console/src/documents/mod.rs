//! A user's documents: reading, comparing and sharing them.

mod editing;
mod form;

use std::sync::Arc;

use askama::Template;
use axum::{
    Router,
    routing::{get, post},
};
use serde_json::Value;
use versia_core::{
    documents::Document,
    problem::{Problem, Result},
};
use versia_entity::json::parse_stored;

use crate::{
    Console,
    facts::Facts,
    form::{Submitted, onward},
    html::when,
    page::{At, Fields, Page, TABLE_SIZE, refused},
    session::Visit,
    sharing::{self, Panel},
};

const SECTION: &str = "Documents";
/// Indenting can make JSON sixty times as long, so more than this is shown as it is stored.
const MAX_INDENTED_BYTES: usize = 64 << 10;

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route("/console/documents", get(list))
        .route("/console/documents/new", get(editing::choose).post(editing::create))
        .route("/console/documents/{id}", get(show))
        .route("/console/documents/{id}/edit", get(editing::edit).post(editing::update))
        .route("/console/documents/{id}/{action}", post(act))
}

#[derive(Template)]
#[template(path = "documents/list.html")]
struct Documents {
    documents: Vec<Document>,
    older: Option<String>,
}

async fn list(visit: Visit) -> Page {
    let page = visit.console.documents.page(visit.user()?, None, visit.query.window(TABLE_SIZE)).await?;
    visit.show(SECTION, SECTION, &Documents { documents: page.items, older: visit.query.older(page.next) })
}

#[derive(Template)]
#[template(path = "documents/document.html")]
struct DocumentPage<'a> {
    document: &'a Document,
    /// The version that it is compared with. The facts are then the differences.
    compared: Option<Document>,
    facts: Facts,
    versions: Vec<Document>,
    older: Option<String>,
    sharing: Panel,
}

fn tree(json: Option<&str>) -> Result<Value> {
    parse_stored(json.unwrap_or("null").as_bytes()).map_err(Problem::internal)
}

fn pretty(json: Option<&str>) -> String {
    let indented = json.filter(|text| text.len() <= MAX_INDENTED_BYTES).and_then(|text| tree(Some(text)).ok());
    indented.map_or_else(|| json.unwrap_or_default().to_owned(), |value| format!("{value:#}"))
}

async fn find(visit: &Visit, id: &str, version: Option<i64>) -> Result<Document> {
    visit.console.documents.get(visit.user()?, id, version).await?.ok_or_else(|| Problem::not_found("such document"))
}

async fn page(visit: &Visit, id: &str, unshared: Option<(&Fields, &Problem)>) -> Page {
    let (documents, user) = (&visit.console.documents, visit.user()?);
    let document = find(visit, id, visit.query.parsed("version").ok()).await?;
    let compared = match visit.query.parsed("with") {
        Ok(version) => Some(find(visit, id, Some(version)).await?),
        Err(_) => None,
    };
    let data = tree(document.data.as_deref())?;
    let facts = match &compared {
        Some(other) => Facts::changed(&tree(other.data.as_deref())?, &data),
        None => Facts::of(&data),
    };
    let page = documents.page(user, Some(&document), visit.query.window(TABLE_SIZE)).await?;
    let actions = ["share", "unshare"].map(|action| format!("/console/documents/{}/{action}", document.id));
    let sharing = Panel::new(visit, documents.recipients(user, id).await?, Some(actions), unshared).await?;
    let page = DocumentPage {
        document: &document,
        compared,
        facts,
        older: visit.query.older(page.next),
        versions: page.items,
        sharing,
    };
    visit.show(SECTION, &document.name, &page)
}

async fn show(visit: Visit, At(id): At<String>) -> Page {
    page(&visit, &id, None).await
}

async fn act(At((id, action)): At<(String, String)>, form: Submitted) -> Page {
    let (documents, user) = (&form.console.documents, form.user()?);
    let done = match action.as_str() {
        "share" => match documents.share(user, &id, &sharing::recipients(&form.form)).await {
            Ok(()) => "shared",
            Err(problem) => return refused(&problem, page(&form, &id, Some((&form.form, &problem))).await?),
        },
        "unshare" => documents.unshare(user, &id, form.form.get("with")).await.map(|()| "withdrawn")?,
        "delete" => return Ok(documents.delete(user, &id).await.map(|()| onward("/console/documents", "deleted"))?),
        _ => return Err(Problem::not_found("such action").into()),
    };
    Ok(onward(&format!("/console/documents/{id}"), done))
}
