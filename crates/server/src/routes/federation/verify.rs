//! Reading a signed request: its size, signature, rate and media types.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{FromRequest, Request},
    http::{HeaderName, Method, StatusCode, Uri, header, request::Parts},
    response::Response,
};
use versia_client::quirks;
use versia_crypto::{Message, Signature};
use versia_entity::MEDIA_TYPE;

use crate::{
    federation::verify::Verified,
    net,
    net::ClientAddress,
    node::Node,
    peers::MAX_ENTITY_BYTES,
    problem::{Problem, Result},
};

/// A request of another instance that is signed, and within its rate limit.
pub struct Signed {
    pub request: Verified,
    method: Method,
    uri: Uri,
}

impl Signed {
    /// A signed answer.
    pub fn answer(&self, node: &Node, body: Vec<u8>) -> Response {
        let signature = node.instance.signer().sign_now(&Message::new(self.method.as_str(), self.uri.path(), &body));
        let mut response = super::versia_response(body);
        signature.write_to(response.headers_mut());
        // What it holds depends on who asks.
        response.headers_mut().insert(header::CACHE_CONTROL, header::HeaderValue::from_static("no-store"));
        node.metrics.served.inc();
        response
    }
}

impl FromRequest<Arc<Node>> for Signed {
    type Rejection = Problem;

    async fn from_request(request: Request, node: &Arc<Node>) -> Result<Self> {
        let (parts, body) = request.into_parts();
        let signature = Signature::from_headers(&parts.headers);
        let claimed = signature.as_ref().ok().map(|signature| signature.signed_by().clone());
        let refuse = |problem| node.refusals.note(claimed.as_ref(), problem);
        let request =
            verify(node, &parts, body, signature.map_err(Problem::unauthorized)).await.map_err(|problem| {
                // Until it is verified a request is nobody's, so it counts against its address and not against a peer.
                let over_limit = node.limits.address.take(&ClientAddress::of(&parts, node).0).err();
                refuse(over_limit.unwrap_or(problem))
            })?;
        node.limits.peer.take(request.signer()).and_then(|()| check_media_types(node, &parts)).map_err(refuse)?;
        node.delivery.heard_from(request.signer());
        Ok(Self { request, method: parts.method, uri: parts.uri })
    }
}

async fn verify(node: &Node, parts: &Parts, body: Body, signature: Result<Signature>) -> Result<Verified> {
    let body = net::read_body(node, body, MAX_ENTITY_BYTES).await?;
    let may_fetch_key = |is_new_peer| {
        let ClientAddress(address) = ClientAddress::of(parts, node);
        node.limits.address.check(&address)?;
        if is_new_peer { node.limits.new_peers.take(&address) } else { Ok(()) }
    };
    node.verifier.verify(signature?, parts.method.as_str(), parts.uri.path(), body, may_fetch_key).await
}

fn check_media_types(node: &Node, parts: &Parts) -> Result<()> {
    let header = |name: HeaderName| parts.headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let strict = node.config.federation.strict;
    if parts.method == Method::POST && !quirks::request_type_allowed(header(header::CONTENT_TYPE), strict) {
        return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("Content-Type must be {MEDIA_TYPE}")));
    }
    if parts.method != Method::POST && !quirks::accept_allowed(header(header::ACCEPT), strict) {
        return Err(Problem::new(StatusCode::NOT_ACCEPTABLE, format!("Accept must include {MEDIA_TYPE}")));
    }
    Ok(())
}
