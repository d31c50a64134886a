//! Answering with a file.

use axum::{
    body::Body,
    response::{IntoResponse, Response},
};
use http::header;

pub const CSV: &str = "text/csv; charset=utf-8";

/// A file that a browser saves. `name` must need no escaping.
pub fn download(media_type: &str, name: &str, body: impl Into<Body>) -> Response {
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(header::CONTENT_TYPE, media_type), (header::CONTENT_DISPOSITION, &disposition)], body.into()).into_response()
}
