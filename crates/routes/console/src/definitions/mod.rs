//! The operator's pages for definitions: starting one, and making a new version.

mod editor;
mod spreadsheet;

use std::sync::Arc;

use askama::Template;
use axum::{Router, routing::get};
use serde_json::Value;
use versia_core::problem::{Problem, Result};
use versia_entity::json;
use versia_records::Definition;
use versia_sheets::Outline;

use self::editor::Editor;
use crate::{
    Console,
    form::{Submitted, onward},
    html::shortened,
    page::{At, Page, TABLE_SIZE, refused, sentence},
    session::{Operator, Visit},
};

const SECTION: &str = "Definitions";

pub fn routes() -> Router<Arc<Console>> {
    Router::new()
        .route(
            "/console/definitions",
            get(async |Operator(visit): Operator| list(&visit, None).await).post(spreadsheet::upload),
        )
        .route("/console/definitions/from/{file}", get(spreadsheet::show).post(spreadsheet::submit))
        .route("/console/definitions/json", get(ask_json).post(submit_json))
        .route("/console/definitions/{entity_ref}", get(show).post(review))
}

#[derive(Template)]
#[template(path = "definitions/list.html")]
struct List<'a> {
    definitions: Vec<Definition>,
    older: Option<String>,
    error: Option<String>,
    csrf: &'a str,
}

async fn list(visit: &Visit, error: Option<String>) -> Page {
    let page = visit.console.definitions.list(visit.query.window(TABLE_SIZE)).await?;
    visit.show(
        SECTION,
        SECTION,
        &List { older: visit.query.older(page.next), definitions: page.items, error, csrf: &visit.csrf },
    )
}

#[derive(Template)]
#[template(path = "definitions/definition.html")]
struct DefinitionPage<'a> {
    definition: &'a Definition,
    editor: Editor,
    error: Option<String>,
    csrf: &'a str,
}

fn page(visit: &Visit, definition: &Definition, outline: &Outline, error: Option<String>) -> Page {
    let editor = Editor::new(outline, &Outline::of(definition), false);
    visit.show(SECTION, &definition.name, &DefinitionPage { definition, editor, error, csrf: &visit.csrf })
}

async fn show(Operator(visit): Operator, At(entity_ref): At<String>) -> Page {
    let definition = visit.console.definitions.get(&entity_ref).await?;
    let version = format!("{}.{}.0", definition.version.major, definition.version.minor.saturating_add(1));
    page(&visit, &definition, &Outline { version, ..Outline::of(&definition) }, None)
}

#[derive(Template)]
#[template(path = "definitions/json.html")]
struct Review<'a> {
    json: &'a str,
    /// Its `entity_ref`, and what it would change.
    preview: Option<(String, Vec<String>)>,
    error: Option<String>,
    csrf: &'a str,
}

fn review_page(visit: &Visit, json: &str, preview: Option<(String, Vec<String>)>, error: Option<String>) -> Page {
    visit.show(SECTION, "A definition", &Review { json, preview, error, csrf: &visit.csrf })
}

async fn review(At(entity_ref): At<String>, form: Submitted) -> Page {
    form.administrator()?;
    let definitions = &form.console.definitions;
    let definition = definitions.get(&entity_ref).await?;
    let outline = editor::read(&form.form, &Outline::of(&definition));
    let json = outline.onto(definitions.json(&entity_ref).await?);
    match async {
        editor::check_names(&outline)?;
        definitions.preview(&json).await
    }
    .await
    {
        Ok(preview) => review_page(&form, &format!("{json:#}"), Some(preview), None),
        Err(problem) => refused(&problem, page(&form, &definition, &outline, Some(sentence(&problem)))?),
    }
}

/// Starts from the definition that the query names, or else from an example.
async fn ask_json(Operator(visit): Operator) -> Page {
    let json = match visit.query.filled("of") {
        Some(entity_ref) => visit.console.definitions.json(entity_ref).await?,
        None => Outline::example("Task").to_json(),
    };
    review_page(&visit, &format!("{json:#}"), None, None)
}

async fn submit_json(form: Submitted) -> Page {
    form.administrator()?;
    let (text, definitions) = (form.form.get("json"), &form.console.definitions);
    let parse = || -> Result<Value, Problem> { Ok(json::parse_exact(text.as_bytes())?) };
    let outcome: Result<_> = async {
        Ok(match form.form.get("do") {
            "save" => Ok(onward(&format!("/console/definitions/{}", definitions.define(&parse()?).await?), "saved")),
            _ => review_page(&form, text, Some(definitions.preview(&parse()?).await?), None),
        })
    }
    .await;
    outcome.unwrap_or_else(|problem| refused(&problem, review_page(&form, text, None, Some(sentence(&problem)))?))
}
