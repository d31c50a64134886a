//! Reading a signed request: its size, signature, rate and media types.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{FromRequest, Request},
    http::{HeaderName, Method, StatusCode, Uri, header, request::Parts},
    response::Response,
};
use versia_client::quirks;
use versia_core::{
    entities::MAX_ENTITY_BYTES,
    federation::verify::Verified,
    problem::{Problem, Result},
};
use versia_crypto::{Message, Signature};
use versia_entity::MEDIA_TYPE;
use versia_routes_common::{address::ClientAddress, body::read_body, error::ProblemResponse};

use crate::Federation;

/// A request of another instance that is signed, and within its rate limit.
pub struct Signed {
    pub request: Verified,
    method: Method,
    uri: Uri,
}

impl Signed {
    /// A signed answer.
    pub fn answer(&self, federation: &Federation, body: Vec<u8>) -> Response {
        let signature =
            federation.instance.signer().sign_now(&Message::new(self.method.as_str(), self.uri.path(), &body));
        let mut response = super::versia_response(body);
        signature.write_to(response.headers_mut());
        // What it holds depends on who asks.
        response.headers_mut().insert(header::CACHE_CONTROL, header::HeaderValue::from_static("no-store"));
        federation.metrics.served.inc();
        response
    }
}

impl FromRequest<Arc<Federation>> for Signed {
    type Rejection = ProblemResponse;

    async fn from_request(request: Request, federation: &Arc<Federation>) -> Result<Self, ProblemResponse> {
        let (parts, body) = request.into_parts();
        let signature = Signature::from_headers(&parts.headers);
        let claimed = signature.as_ref().ok().map(|signature| signature.signed_by().clone());
        let refuse = |problem| federation.refusals.note(claimed.as_ref(), problem);
        let request =
            verify(federation, &parts, body, signature.map_err(Problem::unauthorized)).await.map_err(|problem| {
                // Until it is verified a request is nobody's, so it counts against its address and not against a peer.
                let over_limit = federation.limits.address.take(&ClientAddress::of(&parts, &federation.limits).0).err();
                refuse(over_limit.unwrap_or(problem))
            })?;
        federation
            .limits
            .peer
            .take(request.signer())
            .and_then(|()| check_media_types(federation, &parts))
            .map_err(refuse)?;
        federation.delivery.heard_from(request.signer());
        Ok(Self { request, method: parts.method, uri: parts.uri })
    }
}

async fn verify(federation: &Federation, parts: &Parts, body: Body, signature: Result<Signature>) -> Result<Verified> {
    let body = read_body(&federation.limits, body, MAX_ENTITY_BYTES).await?;
    let may_fetch_key = |is_new_peer| {
        let ClientAddress(address) = ClientAddress::of(parts, &federation.limits);
        federation.limits.address.check(&address)?;
        if is_new_peer { federation.limits.new_peers.take(&address) } else { Ok(()) }
    };
    federation.verifier.verify(signature?, parts.method.as_str(), parts.uri.path(), body, may_fetch_key).await
}

fn check_media_types(federation: &Federation, parts: &Parts) -> Result<()> {
    let header = |name: HeaderName| parts.headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let strict = federation.config.federation.strict;
    if parts.method == Method::POST && !quirks::request_type_allowed(header(header::CONTENT_TYPE), strict) {
        return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("Content-Type must be {MEDIA_TYPE}")));
    }
    if parts.method != Method::POST && !quirks::accept_allowed(header(header::ACCEPT), strict) {
        return Err(Problem::new(StatusCode::NOT_ACCEPTABLE, format!("Accept must include {MEDIA_TYPE}")));
    }
    Ok(())
}
