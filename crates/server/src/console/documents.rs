//! A user's documents, with their versions.

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};

use super::{
    html::when,
    page::{At, Page},
    session::Visit,
};
use crate::{node::Node, problem::Problem, service::documents::Document};

pub fn routes() -> Router<Arc<Node>> {
    Router::new().route("/console/documents", get(list)).route("/console/documents/{id}", get(show))
}

#[derive(Template)]
#[template(path = "records/documents.html")]
struct Documents {
    documents: Vec<Document>,
}

async fn list(visit: Visit) -> Page {
    visit.show("Documents", "Documents", &Documents { documents: visit.node.documents(visit.user()?, false).await? })
}

#[derive(Template)]
#[template(path = "records/document.html")]
struct DocumentPage<'a> {
    document: &'a Document,
    versions: Vec<Document>,
    shared_with: Vec<String>,
}

fn pretty(json: &Option<String>) -> String {
    let value: serde_json::Value = serde_json::from_str(json.as_deref().unwrap_or_default()).unwrap_or_default();
    format!("{value:#}")
}

async fn show(visit: Visit, At(id): At<String>) -> Page {
    let (node, user) = (&visit.node, visit.user()?);
    let document = node
        .document(user, &id, visit.query.parsed("version").ok())
        .await?
        .ok_or_else(|| Problem::not_found("such document"))?;
    let mut versions = node.document_versions(user, &id, false).await?;
    versions.sort_by_key(|version| -version.version);
    let shared_with = node.shared_with(node.store.point(), &document.id).await?;
    visit.show("Documents", &document.name, &DocumentPage { document: &document, versions, shared_with })
}
