//! The one error type of operations. HTTP's status codes name its kinds, whoever the caller is.

use std::{fmt, time::Duration};

use http::{HeaderName, HeaderValue, StatusCode, header};
use versia_entity::{Fault, Faults};

pub type Result<T, E = Problem> = std::result::Result<T, E>;

/// How long a caller is asked to wait when the database is in trouble.
const DATABASE_RETRY: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub struct Problem {
    pub status: StatusCode,
    pub detail: String,
    pub errors: Vec<Fault>,
    /// What an HTTP answer should carry, such as `Retry-After`.
    pub headers: Vec<(HeaderName, HeaderValue)>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self { status, detail: detail.to_string(), errors: Vec::new(), headers: Vec::new() }
    }

    pub fn unauthorized(detail: impl ToString) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, detail)
    }

    pub fn forbidden(detail: impl ToString) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub fn not_found(what: impl fmt::Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is no {what}"))
    }

    pub fn conflict(detail: impl ToString) -> Self {
        Self::new(StatusCode::CONFLICT, detail)
    }

    pub fn invalid(pointer: impl Into<String>, detail: impl ToString) -> Self {
        Faults::one(pointer.into(), detail.to_string()).into()
    }

    pub fn unavailable(detail: impl ToString, retry_after: Duration) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail).retry_after(retry_after)
    }

    /// A fault of the node's own. The cause goes to the log, not to the caller.
    pub fn internal(cause: impl fmt::Display) -> Self {
        tracing::error!(%cause, "internal error");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the node ran into an error of its own; its log has the cause")
    }

    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn retry_after(self, wait: Duration) -> Self {
        self.with_header(header::RETRY_AFTER, wait.as_secs() + u64::from(wait.subsec_nanos() > 0))
    }

    pub fn with_header(mut self, name: HeaderName, value: u64) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    /// Says that a token is wanted.
    pub fn challenge(mut self) -> Self {
        self.headers.push((header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")));
        self
    }

    /// How long to wait, if trying again later may help.
    pub fn wait(&self) -> Option<Duration> {
        let (_, seconds) = self.headers.iter().find(|(name, _)| name == header::RETRY_AFTER)?;
        seconds.to_str().ok()?.parse().ok().map(Duration::from_secs)
    }

    pub fn is_temporary(&self) -> bool {
        self.wait().is_some()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.detail)
    }
}

impl std::error::Error for Problem {}

impl From<Faults> for Problem {
    fn from(faults: Faults) -> Self {
        let problem = Self::new(StatusCode::UNPROCESSABLE_ENTITY, &faults);
        Self { errors: faults.into_vec(), ..problem }
    }
}

impl From<versia_store::Error> for Problem {
    fn from(error: versia_store::Error) -> Self {
        let versia_store::Error::Database(cause) = &error else {
            return Self::internal(error);
        };
        tracing::error!(cause, "database error");
        let full = cause.contains("disk is full") || cause.contains("No space left");
        let detail = if full { "the node's disk is full" } else { "the node's database is unavailable" };
        Self::unavailable(format!("{detail}; try again later"), DATABASE_RETRY)
    }
}
