//! A user's documents, with their versions.

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};
use versia_core::{documents::Document, problem::Problem};
use versia_entity::json::parse_stored;

use crate::{
    Console,
    html::when,
    page::{At, Page, TABLE_SIZE},
    session::Visit,
};

/// Indenting can make JSON sixty times as long, so more than this is shown as it is stored.
const MAX_INDENTED_BYTES: usize = 64 << 10;

pub fn routes() -> Router<Arc<Console>> {
    Router::new().route("/console/documents", get(list)).route("/console/documents/{id}", get(show))
}

#[derive(Template)]
#[template(path = "records/documents.html")]
struct Documents {
    documents: Vec<Document>,
    older: Option<String>,
}

async fn list(visit: Visit) -> Page {
    let page = visit.console.documents.page(visit.user()?, None, visit.query.window(TABLE_SIZE)).await?;
    visit.show("Documents", "Documents", &Documents { documents: page.items, older: visit.query.older(page.next) })
}

#[derive(Template)]
#[template(path = "records/document.html")]
struct DocumentPage<'a> {
    document: &'a Document,
    versions: Vec<Document>,
    older: Option<String>,
    shared_with: Vec<String>,
}

fn pretty(json: &Option<String>) -> String {
    let text = json.as_deref().unwrap_or_default();
    let tree = (text.len() <= MAX_INDENTED_BYTES).then(|| parse_stored(text.as_bytes()).ok()).flatten();
    tree.map_or_else(|| text.to_owned(), |value| format!("{value:#}"))
}

async fn show(visit: Visit, At(id): At<String>) -> Page {
    let (console, user) = (&visit.console, visit.user()?);
    let document = console
        .documents
        .get(user, &id, visit.query.parsed("version").ok())
        .await?
        .ok_or_else(|| Problem::not_found("such document"))?;
    let page = console.documents.page(user, Some(&document), visit.query.window(TABLE_SIZE)).await?;
    let (versions, older) = (page.items, visit.query.older(page.next));
    let shared_with = console.documents.shared_with(&document).await?;
    visit.show("Documents", &document.name, &DocumentPage { document: &document, versions, older, shared_with })
}
