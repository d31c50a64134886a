//! What peers post: signed entities, and unsigned messages for the operator.

use std::sync::Arc;

use axum::{body::Body, extract::State, http::StatusCode};
use versia_entity::extensions::instance_messaging::MAX_MESSAGE_BYTES;

use super::verify::Signed;
use crate::{net, net::ClientAddress, node::Node, problem::Result};

pub async fn receive(State(node): State<Arc<Node>>, Signed { request, .. }: Signed) -> Result<StatusCode> {
    node.inbox.receive(&request).await.map_err(|problem| node.refusals.note(Some(request.signer()), problem))?;

    Ok(StatusCode::ACCEPTED)
}

pub async fn message(
    State(node): State<Arc<Node>>,
    ClientAddress(address): ClientAddress,
    body: Body,
) -> Result<StatusCode> {
    let keep = async {
        let body = net::read_body(&node, body, MAX_MESSAGE_BYTES).await?;
        node.limits.messages.take(&address)?;
        node.inbox.receive_message(body).await
    };
    keep.await.map(|()| StatusCode::ACCEPTED).map_err(|problem| node.refusals.note(None, problem))
}
