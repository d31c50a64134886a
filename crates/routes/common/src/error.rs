//! Answering with a problem.

use axum::{
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
};
use http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;
use versia_core::problem::Problem;
use versia_entity::Fault;

pub type Result<T, E = ProblemResponse> = std::result::Result<T, E>;

/// A problem on its way to the caller, in the JSON of RFC 9457.
pub struct ProblemResponse(pub Problem);

impl<E: Into<Problem>> From<E> for ProblemResponse {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

/// An RFC 9457 problem.
#[derive(Serialize, ToSchema)]
#[schema(as = Problem)]
pub struct ProblemBody<'a> {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: &'a str,
    /// For invalid input: each fault as `{pointer, detail}`.
    #[schema(value_type = Option<Vec<Object>>)]
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    errors: &'a [Fault],
}

impl IntoResponse for ProblemResponse {
    fn into_response(self) -> Response {
        let Self(problem) = self;
        let body = ProblemBody {
            r#type: "about:blank",
            title: problem.status.canonical_reason().unwrap_or_default(),
            status: problem.status.as_u16(),
            detail: &problem.detail,
            errors: &problem.errors,
        };
        let mut response = (problem.status, axum::Json(body)).into_response();
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        headers.extend(problem.headers);
        response
    }
}

pub async fn method_not_allowed() -> ProblemResponse {
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method").into()
}
