//! The first steps of receiving: size, headers, time, policy, key, signature and rate.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{FromRequest, Request},
    http::{HeaderName, Method, StatusCode, Uri, header, request::Parts},
    response::Response,
};
use bytes::Bytes;
use versia_client::quirks;
use versia_crypto::{Message, Signature, unix_now};
use versia_entity::{Domain, MEDIA_TYPE};

use crate::{
    net,
    net::ClientAddress,
    node::Node,
    peers::MAX_ENTITY_BYTES,
    problem::{Problem, Result},
};

/// A request whose signature has been checked. Extracting one is the only way to get one.
pub struct Verified {
    signature: Signature,
    method: Method,
    uri: Uri,
    body: Bytes,
}

impl Verified {
    pub fn signer(&self) -> &Domain {
        self.signature.signed_by()
    }

    pub fn signed_at(&self) -> i64 {
        self.signature.signed_at()
    }

    pub fn body(&self) -> &Bytes {
        &self.body
    }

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

impl FromRequest<Arc<Node>> for Verified {
    type Rejection = Problem;

    async fn from_request(request: Request, node: &Arc<Node>) -> Result<Self> {
        let (parts, body) = request.into_parts();
        let signature = Signature::from_headers(&parts.headers);
        let claimed = signature.as_ref().ok().map(|signature| signature.signed_by().clone());
        let refuse = |problem| node.refusals.note(claimed.as_ref(), problem);
        let (signature, body) =
            verify(node, &parts, body, signature.map_err(Problem::unauthorized)).await.map_err(|problem| {
                // Until it is verified a request is nobody's, so it counts against its address and not against a peer.
                let over_limit = node.limits.address.take(&ClientAddress::of(&parts, node).0).err();
                refuse(over_limit.unwrap_or(problem))
            })?;
        node.limits.peer.take(signature.signed_by()).and_then(|()| check_media_types(node, &parts)).map_err(refuse)?;
        node.delivery.heard_from(signature.signed_by());
        Ok(Self { signature, method: parts.method, uri: parts.uri, body })
    }
}

async fn verify(
    node: &Arc<Node>,
    parts: &Parts,
    body: Body,
    signature: Result<Signature>,
) -> Result<(Signature, Bytes)> {
    let body = net::read_body(node, body, MAX_ENTITY_BYTES).await?;
    let signature = signature?;
    signature.check_time(unix_now()).map_err(|error| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, error))?;
    let (signer, message) = (signature.signed_by(), Message::new(parts.method.as_str(), parts.uri.path(), &body));
    node.instance.refuse_blocked(signer)?;
    if signer == node.instance.domain() {
        signature.verify(&node.instance.signer().public_key(), &message).map_err(Problem::unauthorized)?;
        return Ok((signature, body));
    }
    let known = node.peers.known_metadata(signer).await?;
    let failure = match known.as_ref().map(|instance| signature.verify(&instance.key, &message)) {
        Some(Ok(())) => return Ok((signature, body)),
        Some(Err(error)) => Some(Problem::unauthorized(error)),
        None => None,
    };
    let ClientAddress(address) = ClientAddress::of(parts, node);
    node.limits.address.check(&address)?;
    if known.is_none() {
        node.limits.new_peers.take(&address)?;
    }
    match (Box::pin(node.peers.refetch_metadata(signer)).await, failure) {
        (Ok(current), Some(failure)) if known.is_some_and(|known| known.key == current.key) => Err(failure),
        (Ok(current), _) => {
            signature.verify(&current.key, &message).map(|()| (signature, body)).map_err(Problem::unauthorized)
        }
        (Err(problem), failure) => Err(failure.unwrap_or(problem)),
    }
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
