//! What anyone may ask without a signature: versions, instance metadata and WebFinger.

use std::sync::Arc;

use axum::{
    extract::{FromRequestParts, RawQuery, State},
    http::{HeaderMap, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use serde_json::{Value, json};
use versia_client::paths;
use versia_core::{instance::VERSIONS, problem::Problem};
use versia_entity::{Address, Body, MEDIA_TYPE, User, json::canonical};
use versia_routes_common::{
    address::ClientAddress,
    error::{ProblemResponse, Result},
};

use crate::Federation;

const JRD: &str = "application/jrd+json";

/// A request that has been counted against its address.
pub struct Unsigned;

impl FromRequestParts<Arc<Federation>> for Unsigned {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, federation: &Arc<Federation>) -> Result<Self> {
        let ClientAddress(address) = ClientAddress::of(parts, &federation.limits);
        federation.limits.address.take(&address).map_err(|problem| federation.refusals.note(None, problem))?;
        Ok(Self)
    }
}

pub fn public_json(content_type: &'static str, document: &Value) -> Response {
    ([(header::CONTENT_TYPE, content_type)], canonical(document)).into_response()
}

pub async fn versions(_: Unsigned, headers: HeaderMap) -> Response {
    let accept = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let content_type = match accept {
        _ if accept.contains(JRD) => JRD,
        _ if accept.contains(MEDIA_TYPE) => versia_entity::CONTENT_TYPE,
        _ => "application/json",
    };
    public_json(content_type, &json!({ "versions": VERSIONS }))
}

pub async fn instance(_: Unsigned, State(federation): State<Arc<Federation>>) -> Result<Response> {
    Ok(super::versia_response(federation.instance.metadata()?.canonical().into_bytes()))
}

pub async fn webfinger(
    _: Unsigned,
    State(federation): State<Arc<Federation>>,
    RawQuery(query): RawQuery,
) -> Result<Response> {
    let bad_request = |detail: String| Problem::new(StatusCode::BAD_REQUEST, detail);
    let resource = url::form_urlencoded::parse(query.as_deref().unwrap_or_default().as_bytes())
        .find_map(|(name, value)| (name == "resource").then(|| value.into_owned()))
        .ok_or_else(|| bad_request("give the parameter resource=acct:name@domain".into()))?;
    let entity_url = |id: &str| format!("https://{}{}", federation.instance.domain(), paths::entity(User::TYPE, id));
    let name = match resource.strip_prefix(&entity_url("")) {
        Some(id) => Some(id.to_owned()),
        None if resource.starts_with("https://") => None,
        None => {
            let address = Address::parse(&resource).map_err(|error| bad_request(format!("resource: {error}")))?;
            (address.domain == *federation.instance.domain()).then_some(address.name)
        }
    };
    let user = federation.directory.public_profile(&name.unwrap_or_default()).await?;
    let (entity, href) = (user.entity()?, entity_url(user.header.reference.id()));
    let username = entity.get::<User>().map_or("", |user| user.username.as_str());
    let page = format!("https://{}/@{username}", federation.instance.domain());
    let links = json!([
        { "rel": "self", "type": MEDIA_TYPE, "href": href },
        { "rel": "http://webfinger.net/rel/profile-page", "type": "text/html", "href": page },
    ]);
    Ok(public_json(
        JRD,
        &json!({ "subject": format!("acct:{username}@{}", federation.instance.domain()), "aliases": [href, page], "links": links }),
    ))
}
