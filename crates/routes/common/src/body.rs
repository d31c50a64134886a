//! Reading a body within its limits of size and time.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, HttpBody},
    extract::{Request, State},
};
use bytes::Bytes;
use http::StatusCode;
use http_body_util::BodyExt;
use versia_core::problem::{Problem, Result};

use crate::{error::ProblemResponse, limits::Limits};

/// A body beyond this size draws on memory that all requests share.
const SMALL_BODY_BYTES: usize = 16 << 10;

pub async fn read_body(limits: &Limits, mut body: Body, limit: usize) -> Result<Bytes> {
    let too_large = || Problem::new(StatusCode::PAYLOAD_TOO_LARGE, format!("the body is larger than {limit} bytes"));
    if body.is_end_stream() {
        return Ok(Bytes::new());
    }
    // A body that is only somewhat too large is read up to the limit, so that its sender gets to see the answer.
    if body.size_hint().lower() > 4 * limit as u64 {
        return Err(too_large());
    }
    let read =
        async {
            let (mut chunks, mut size, mut memory) = (Vec::new(), 0, Vec::new());
            while let Some(frame) = body.frame().await {
                let frame = frame
                    .map_err(|error| Problem::new(StatusCode::BAD_REQUEST, format!("cannot read the body: {error}")))?;
                let Ok(chunk) = frame.into_data() else { continue };
                size += chunk.len();
                if size > limit {
                    return Err(too_large());
                }
                if size > SMALL_BODY_BYTES {
                    let room = limits.body_memory.try_acquire_many(chunk.len().div_ceil(1024) as u32);
                    memory.push(room.map_err(|_| {
                        Problem::unavailable("too many large bodies are arriving", Duration::from_secs(5))
                    })?);
                }
                chunks.push(chunk);
            }
            Ok(if chunks.len() == 1 { chunks.swap_remove(0) } else { chunks.concat().into() })
        };
    let late = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive");
    tokio::time::timeout(limits.body_timeout, read).await.map_err(late)?
}

/// Reads a small body before the request is looked at. An answer that overtakes the body resets an HTTP/2 stream,
/// and some clients then report that instead of the answer.
pub async fn read_small_body(State(limits): State<Arc<Limits>>, request: Request) -> Result<Request, ProblemResponse> {
    if request.body().size_hint().upper().is_none_or(|size| size > SMALL_BODY_BYTES as u64) {
        return Ok(request);
    }
    let (parts, body) = request.into_parts();
    Ok(Request::from_parts(parts, read_body(&limits, body, SMALL_BODY_BYTES).await?.into()))
}
