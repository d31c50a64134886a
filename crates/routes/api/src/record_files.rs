//! Records as spreadsheets, in and out.

use std::sync::Arc;

use axum::{Json, body::Body, extract::State, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{
    records::imports::{ImportState, RecordImport, Summary},
    time::rfc3339,
};
use versia_records::Access;
use versia_routes_common::{
    body::read_body,
    download::{CSV, download},
    error::Result,
    extract::Parameters,
};
use versia_sheets::{MAX_FILE_BYTES, Options};

use crate::{
    Api, List, Routes,
    records::{Cell, Place, Target},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(import_records)).routes(routes!(list_record_imports)).routes(routes!(export_records))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DryRun {
    /// Check it, and store nothing.
    #[serde(default)]
    pub dry_run: bool,
}

#[derive(Serialize, ToSchema)]
struct Imported {
    created: usize,
    /// A row that changes nothing is not counted.
    updated: usize,
}

/// Import a CSV or XLSX file
///
/// All rows are imported or none. A row with an `id` and a `version` changes that record. Faults point to
/// `/ROW/FIELD`.
#[utoipa::path(post, path = "/workspaces/{workspace}/records/{entity_ref}/import", params(
    Place, Cell, DryRun,
    ("sheet" = Option<String>, Query, description = "The sheet of a workbook"),
    ("header_row" = Option<u32>, Query), ("last_row" = Option<u32>, Query),
    ("encoding" = Option<String>, Query, description = "Such as `windows-1252`"),
    ("separator" = Option<String>, Query, description = "`comma`, `semicolon`, `tab` or `bar`"),
    ("decimal" = Option<String>, Query, description = "`point` or `comma`"),
    ("dates" = Option<String>, Query, description = "`day-first` or `month-first`"),
    ("zone" = Option<String>, Query, description = "For times without one: `UTC`, or an offset such as `+02:00`"),
    ("skip" = Option<Vec<String>>, Query, description = "The header of a column to leave out"),
), request_body(content = Vec<u8>, content_type = "application/octet-stream"), responses((status = 200, description = "The number of records", body = Imported)))]
async fn import_records(
    State(api): State<Arc<Api>>,
    target: Target,
    Parameters(DryRun { dry_run }): Parameters<DryRun>,
    Parameters(parameters): Parameters<Vec<(String, String)>>,
    body: Body,
) -> Result<Json<Imported>> {
    // Before a large body is read.
    api.records.open(&target.route, Access::Edit).await?;
    let file = read_body(&api.limits, body, MAX_FILE_BYTES).await?;
    let pairs = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let options = Options::parse(pairs.filter(|(name, _)| !["cell", "dry_run"].contains(name)))?;
    let Summary { created, updated, .. } = match dry_run {
        true => api.record_imports.preview(&target.route, file, options).await?,
        false => api.record_imports.import(&target.route, file, options).await?,
    };
    Ok(Json(Imported { created, updated }))
}

#[derive(Serialize, ToSchema)]
struct ImportProgress {
    id: i64,
    /// `running`, `done` or `failed`.
    state: &'static str,
    /// A user's id.
    by: String,
    at: String,
    /// The file's rows.
    rows: i64,
    rows_done: i64,
    /// Why it has failed.
    error: Option<String>,
}

impl From<RecordImport> for ImportProgress {
    fn from(import: RecordImport) -> Self {
        let state = match import.state() {
            ImportState::Staging | ImportState::Applying => "running",
            ImportState::Announcing | ImportState::Done => "done",
            ImportState::Undoing | ImportState::Failed => "failed",
        };
        let RecordImport { id, actor, started_at, total, done, failure, .. } = import;
        Self { id, state, by: actor, at: rfc3339(started_at), rows: total, rows_done: done, error: failure }
    }
}

/// List the latest imports, and how far they have come
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}/imports", params(Place, Cell), responses((status = 200, description = "Newest first", body = List<ImportProgress>)))]
async fn list_record_imports(State(api): State<Arc<Api>>, target: Target) -> Result<Json<List<ImportProgress>>> {
    Ok(List::whole(api.record_imports.list(&api.records.open(&target.route, Access::View).await?).await?))
}

/// Export records as CSV
///
/// Takes the filters, the search and the order of a list.
#[utoipa::path(get, path = "/workspaces/{workspace}/records/{entity_ref}/export.csv", params(Place, Cell), responses((status = 200, description = "All that match", body = String, content_type = "text/csv")))]
async fn export_records(
    State(api): State<Arc<Api>>,
    target: Target,
    Parameters(parameters): Parameters<Vec<(String, String)>>,
) -> Result<Response> {
    let space = api.records.open(&target.route, Access::View).await?;
    Ok(download(CSV, &format!("{}.csv", space.definition.name), Body::from_stream(space.export(parameters).await?)))
}
