//! Reading a request's path and query.

use axum::{
    extract::{FromRequestParts, Path, Query},
    http::request::Parts,
};
use http::StatusCode;
use serde::de::DeserializeOwned;
use versia_core::problem::Problem;

use crate::error::{ProblemResponse, Result};

/// Path segments. A path that cannot name anything is 404.
pub struct Segments<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Segments<T> {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let Path(segments) = Path::from_request_parts(parts, state)
            .await
            .map_err(|rejection| Problem::new(StatusCode::NOT_FOUND, rejection.body_text()))?;
        Ok(Self(segments))
    }
}

/// The query string. A bad one is 422, with a pointer to the parameter.
pub struct Parameters<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let Query(query) = Query::try_from_uri(&parts.uri).map_err(|rejection| {
            let cause =
                std::error::Error::source(&rejection).map_or_else(|| rejection.body_text(), ToString::to_string);
            match cause.split_once(": ") {
                Some((name, detail)) if !name.contains(' ') => Problem::invalid(format!("/{name}"), detail),
                _ => match cause.strip_prefix("missing field `") {
                    Some(name) => Problem::invalid(format!("/{}", name.trim_end_matches('`')), "is required"),
                    None => Problem::invalid("", cause),
                },
            }
        })?;
        Ok(Self(query))
    }
}
