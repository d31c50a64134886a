//! Why a request failed.

use std::error::Error as StdError;
use std::iter::successors;
use std::time::Duration;

use versia_entity::Faults;

use crate::Answer;
use crate::answer::excerpt;

/// Why a request failed. It displays as one line that includes the root cause.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The [address guard](crate::guard) kept the request from being sent.
    #[error("refused to connect: {0}")]
    Refused(String),
    /// DNS, the connection or TLS failed, or time ran out.
    #[error("{0}")]
    Network(String),
    /// The peer answered with something other than success. Redirects end here too.
    #[error("the peer answered {status}{}{detail}", if detail.is_empty() { "" } else { ": " })]
    Status {
        /// The HTTP status.
        status: u16,
        /// As [`Answer::detail`].
        detail: String,
        /// As [`Answer::pause`].
        retry_after: Option<Duration>,
    },
    /// The response's body is over the size limit.
    #[error("the response is too large")]
    TooLarge,
    /// The response is not signed, now, by the instance that was asked.
    #[error("the response is not properly signed: {0}")]
    Signature(String),
    /// The peer did send this entity, but it is not valid.
    #[error("the entity is invalid: {0}")]
    Invalid(Faults),
    /// The response is not what was asked for: it has another id, type or domain, say, or a key that cannot be read.
    #[error("the response is unusable: {0}")]
    Unusable(String),
    /// The options or the arguments cannot be used.
    #[error("the client cannot be used this way: {0}")]
    Setup(String),
}

impl Error {
    /// Whether the peer said that there is no such thing (404 or 410).
    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Status { status: 404 | 410, .. })
    }

    /// Whether the same request may well succeed later.
    pub fn is_temporary(&self) -> bool {
        matches!(self, Self::Network(_) | Self::Status { status: 408 | 429 | 500..=599, .. })
    }

    /// The reason may quote the peer, so it is made fit for a log.
    pub(crate) fn unusable(reason: impl AsRef<str>) -> Self {
        Self::Unusable(excerpt(reason.as_ref()))
    }

    pub(crate) fn from_connect(peer: &str, error: &(dyn StdError + 'static)) -> Self {
        // The address guard's errors keep their kind.
        let own = causes(error).find_map(|cause| cause.downcast_ref::<Self>()).cloned();
        own.unwrap_or_else(|| Self::Network(format!("cannot connect to {peer}: {}", root_cause(error))))
    }

    pub(crate) fn from_request(peer: &str, error: &(dyn StdError + 'static)) -> Self {
        Self::Network(format!("the request to {peer} failed: {}", root_cause(error)))
    }

    pub(crate) fn connect_timeout(peer: &str) -> Self {
        Self::Network(format!("connecting to {peer} timed out"))
    }

    pub(crate) fn request_timeout(peer: &str) -> Self {
        Self::Network(format!("the request to {peer} timed out"))
    }
}

impl From<Answer> for Error {
    fn from(answer: Answer) -> Self {
        Self::Status { status: answer.status, retry_after: answer.pause(), detail: answer.detail }
    }
}

pub(crate) fn causes<'a>(error: &'a (dyn StdError + 'static)) -> impl Iterator<Item = &'a (dyn StdError + 'static)> {
    successors(Some(error), |&error| error.source())
}

fn root_cause(error: &(dyn StdError + 'static)) -> String {
    excerpt(&causes(error).last().unwrap_or(error).to_string())
}
