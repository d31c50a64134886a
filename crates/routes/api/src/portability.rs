//! Importing and exporting a user's own data.

use std::sync::Arc;

use axum::{Json, body::Body, extract::State, http::StatusCode, response::IntoResponse};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{
    portability::{
        Kind,
        imports::{self, ImportRow, MAX_FILE_BYTES},
    },
    problem::Problem,
    time::rfc3339,
};
use versia_routes_common::{
    body::read_body,
    download::{CSV, download},
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Paging},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(export_archive))
        .routes(routes!(export_file))
        .routes(routes!(list_imports, start_import))
        .routes(routes!(read_import, delete_import))
        .routes(routes!(list_import_failures))
}

/// Download all that is yours
#[utoipa::path(get, path = "/export", responses((status = 200, description = "A ZIP file", content_type = "application/zip", body = String)))]
async fn export_archive(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<impl IntoResponse> {
    Ok(download("application/zip", "archive.zip", Body::from_stream(api.exports.archive(&caller)?)))
}

/// Download one of Mastodon's CSV files
#[utoipa::path(get, path = "/export/{kind}",
    params(("kind" = String, Path, description = "`follows`, `blocks`, `mutes`, `domain_blocks`, `lists` or `bookmarks`")),
    responses((status = 200, description = "The file", content_type = "text/csv", body = String)))]
async fn export_file(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(kind): Segments<String>,
) -> Result<impl IntoResponse> {
    let kind = Kind::named(&kind)?;
    Ok(download(CSV, kind.file_name(), api.exports.csv(&caller, kind).await?))
}

#[derive(Serialize, ToSchema)]
struct FileImport {
    id: i64,
    kind: String,
    created_at: String,
    /// The rows of the file.
    total: i64,
    /// It is finished when no row waits.
    waiting: i64,
    failed: i64,
}

impl From<imports::Import> for FileImport {
    fn from(imports::Import { id, kind, created_at, total, waiting, failed }: imports::Import) -> Self {
        Self { id, kind, created_at: rfc3339(created_at), total, waiting, failed }
    }
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct FileKind {
    /// What the file lists, as for an export.
    kind: String,
}

/// Import one of Mastodon's CSV files, in the background
#[utoipa::path(post, path = "/imports", params(FileKind), request_body(content = String, content_type = "text/csv"),
    responses((status = 202, description = "The import", body = FileImport)))]
async fn start_import(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(file): Parameters<FileKind>,
    body: Body,
) -> Result<(StatusCode, Json<FileImport>)> {
    let kind = Kind::named(&file.kind).map_err(|problem| Problem::invalid("/kind", problem))?;
    let file = read_body(&api.limits, body, MAX_FILE_BYTES).await?;
    Ok((StatusCode::ACCEPTED, Json(api.imports.start(&caller, kind, file).await?.into())))
}

/// List your latest imports
#[utoipa::path(get, path = "/imports", responses((status = 200, description = "All of them", body = List<FileImport>)))]
async fn list_imports(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<List<FileImport>>> {
    Ok(List::whole(api.imports.list(&caller).await?))
}

/// See how far an import has come
#[utoipa::path(get, path = "/imports/{id}", params(("id" = i64, Path)), responses((status = 200, description = "The import", body = FileImport)))]
async fn read_import(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<Json<FileImport>> {
    Ok(Json(api.imports.get(&caller, id).await?.into()))
}

/// Stop and forget an import; what it has done stays
#[utoipa::path(delete, path = "/imports/{id}", params(("id" = i64, Path)), responses((status = 204, description = "Forgotten")))]
async fn delete_import(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.imports.delete(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct FailedRow {
    line: i64,
    /// What the row names.
    text: String,
    reason: String,
}

impl From<ImportRow> for FailedRow {
    fn from(row: ImportRow) -> Self {
        Self { line: row.line, text: row.target, reason: row.failure.unwrap_or_default() }
    }
}

/// List the rows of an import that have failed
#[utoipa::path(get, path = "/imports/{id}/failures", params(("id" = i64, Path), Paging),
    responses((status = 200, description = "A page", body = List<FailedRow>)))]
async fn list_import_failures(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<FailedRow>>> {
    Ok(List::of(api.imports.failures(&caller, id, paging.window()?).await?))
}
