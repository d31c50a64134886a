//! `POST /graphql`: a user's documents.

mod guard;
mod json;
mod schema;

use std::sync::{Arc, LazyLock};

use async_graphql::{ErrorExtensionValues, Response, ServerError};
use axum::{
    extract::{Request, State},
    http::header,
    response::IntoResponse,
};
use versia_core::problem::Problem;
use versia_routes_common::{body::read_body, error::Result};

use crate::{Api, extract::Authorized};

/// Room for the largest data and schema, with white space.
const MAX_BODY_BYTES: usize = 2 << 20;

/// Query or change documents
///
/// A fault of the token or the body is a problem, as on every route. Anything else is a GraphQL error, with status 200.
#[utoipa::path(post, path = "/graphql", operation_id = "graphql", request_body = guard::Body,
    responses((status = 200, description = "GraphQL's `data` and `errors`", body = Object)))]
pub async fn answer(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    request: Request,
) -> Result<impl IntoResponse> {
    let owner = caller.as_user()?.clone();
    let body = read_body(&api.limits, request.into_body(), MAX_BODY_BYTES).await?;
    let admitted = tokio::task::spawn_blocking(move || guard::read(&body)).await.map_err(Problem::internal)??;
    let response = match admitted {
        Ok(request) => schema::SCHEMA.execute(request.data(schema::Session::new(api, owner))).await,
        Err(error) => Response::from_errors(vec![error]),
    };
    Ok(([(header::CONTENT_TYPE, "application/json")], json::write(&response).map_err(Problem::internal)?))
}

/// Read the GraphQL schema of documents, in its own language
#[utoipa::path(get, path = "/graphql/schema.graphql", operation_id = "graphql_schema", security(()), responses((status = 200, description = "The schema", body = String, content_type = "text/plain")))]
pub async fn describe() -> &'static str {
    static TEXT: LazyLock<String> = LazyLock::new(|| schema::SCHEMA.sdl());
    &TEXT
}

/// The extensions say what the status and the faults would be on any other route.
fn failure(problem: Problem) -> async_graphql::Error {
    let mut extensions = ErrorExtensionValues::default();
    extensions.set("status", problem.status.as_u16());
    if !problem.errors.is_empty() {
        extensions.set("errors", async_graphql::to_value(&problem.errors).unwrap_or_default());
    }
    async_graphql::Error { message: problem.detail, source: None, extensions: Some(extensions) }
}

fn refusal(problem: Problem) -> ServerError {
    let error = failure(problem);
    ServerError { extensions: error.extensions, ..ServerError::new(error.message, None) }
}
