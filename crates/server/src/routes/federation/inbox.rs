//! What peers post: signed entities, and unsigned messages for the operator.

use std::sync::Arc;

use axum::{body::Body, extract::State, http::StatusCode};
use versia_client::quirks::read_entity;
use versia_entity::extensions::instance_messaging::MAX_MESSAGE_BYTES;

use super::verify::Verified;
use crate::{
    net,
    net::ClientAddress,
    node::Node,
    problem::{Problem, Result},
    rules::{Change, FETCH_BUDGET, Origin},
};

pub async fn receive(State(node): State<Arc<Node>>, request: Verified) -> Result<StatusCode> {
    accept(&node, &request).await.map_err(|problem| node.refusals.note(Some(request.signer()), problem))?;
    node.metrics.received.inc();
    Ok(StatusCode::ACCEPTED)
}

async fn accept(node: &Arc<Node>, request: &Verified) -> Result<()> {
    if request.signer() == node.instance.domain() {
        return Err(Problem::forbidden("the node signed this itself, so it is a replay"));
    }
    let _turn = node.limits.turn_to_parse(request.body()).await;
    let change = Change {
        entity: read_entity(request.body(), node.config.federation.strict)?,
        body: request.body().clone(),
        source: request.signer().clone(),
        origin: Origin::Inbox,
        signed_at: request.signed_at(),
        budget: FETCH_BUDGET,
    };
    node.rules.apply(change).await.map(drop)
}

pub async fn message(
    State(node): State<Arc<Node>>,
    ClientAddress(address): ClientAddress,
    body: Body,
) -> Result<StatusCode> {
    let keep = async {
        let body = net::read_body(&node, body, MAX_MESSAGE_BYTES).await?;
        node.limits.messages.take(&address)?;
        let text = String::from_utf8(body.into()).map_err(|_| Problem::invalid("", "a message is text in UTF-8"))?;
        if text.trim().is_empty() {
            return Err(Problem::invalid("", "the message is empty"));
        }
        Ok(node.store.write(async move |tx| tx.add_message(&text, versia_store::now()).await).await?)
    };
    keep.await.map(|()| StatusCode::ACCEPTED).map_err(|problem| node.refusals.note(None, problem))
}
