//! What peers post: signed entities, and unsigned messages for the operator.

use std::sync::Arc;

use axum::{body::Body, extract::State, http::StatusCode};
use versia_entity::extensions::instance_messaging::MAX_MESSAGE_BYTES;
use versia_routes_common::{address::ClientAddress, body::read_body, error::Result};

use crate::{Federation, verify::Signed};

pub async fn receive(State(federation): State<Arc<Federation>>, Signed { request, .. }: Signed) -> Result<StatusCode> {
    federation
        .inbox
        .receive(&request)
        .await
        .map_err(|problem| federation.refusals.note(Some(request.signer()), problem))?;

    Ok(StatusCode::ACCEPTED)
}

pub async fn message(
    State(federation): State<Arc<Federation>>,
    ClientAddress(address): ClientAddress,
    body: Body,
) -> Result<StatusCode> {
    let keep = async {
        let body = read_body(&federation.limits, body, MAX_MESSAGE_BYTES).await?;
        federation.limits.messages.take(&address)?;
        federation.inbox.receive_message(body).await
    };
    keep.await.map_err(|problem| federation.refusals.note(None, problem))?;
    Ok(StatusCode::ACCEPTED)
}
